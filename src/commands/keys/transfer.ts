import { connect } from 'node:net';
import { type ReplyValue, ReplyWriter } from '../../protocol/reply-writer';
import { after, type Cancel } from '../../support/runtime/real-time';

const PIECE_BYTES = 64 * 1024;
const LONGEST_REPLY = 64 * 1024;

/** What another server answered: a line for each command, or fewer if the link `failed`. */
export interface Outcome {
  readonly lines: readonly string[];
  readonly failed?: 'connecting' | 'reading';
}

/** Sends commands whose replies are one line each to another server. It gives up after `timeout` without progress. */
export function transfer(
  host: string,
  port: number,
  timeout: number,
  commands: ReplyValue[][],
): { outcome: Promise<Outcome>; cancel: Cancel } {
  const encoder = new ReplyWriter();
  for (const words of commands) encoder.value(words);
  const request = encoder.takeAll().view();
  const lines: string[] = [];
  const socket = connect({ host, port, noDelay: true });
  let stage: Outcome['failed'] = 'connecting';
  let unfinished = '';
  let stopWatching: Cancel = () => {};
  const progressed = (): void => {
    stopWatching();
    if (!socket.destroyed) stopWatching = after(timeout, () => socket.destroy());
  };
  // A piece at a time, since Node reports on writes that it has queued together only when all are done.
  const send = (rest: Buffer): void => {
    progressed();
    if (rest.length > 0)
      socket.write(rest.subarray(0, PIECE_BYTES), (error) => error || send(rest.subarray(PIECE_BYTES)));
  };
  progressed();
  socket.on('error', () => socket.destroy());
  socket.on('connect', () => {
    stage = 'reading';
    send(request);
  });
  socket.on('data', (bytes: Buffer) => {
    progressed();
    const parts = (unfinished + bytes.toString('latin1')).split('\r\n');
    unfinished = parts.pop() as string;
    for (const line of parts) lines.push(line);
    if (lines.length >= commands.length || unfinished.length > LONGEST_REPLY) socket.destroy();
  });
  const outcome = new Promise<Outcome>((resolve) => {
    socket.on('close', () => {
      stopWatching();
      resolve({ lines, failed: lines.length < commands.length ? stage : undefined });
    });
  });
  return { outcome, cancel: () => void socket.destroy() };
}
