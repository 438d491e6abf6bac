import { Redis } from 'ioredis';

// BullMQ's workers ask for this option.
export const redis = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
