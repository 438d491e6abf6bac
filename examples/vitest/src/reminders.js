import { Queue, Worker } from 'bullmq';
import { redis } from './redis.js';

const HOUR = 3_600_000;
const queue = new Queue('reminders', { connection: redis });

export function remindInAnHour(user) {
  return queue.add('remind', { user }, { delay: HOUR, attempts: 3, backoff: { type: 'exponential', delay: 60_000 } });
}

export function startSending(send) {
  return new Worker('reminders', (job) => send(job.data.user), { connection: redis });
}
