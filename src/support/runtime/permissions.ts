import { dirname, resolve } from 'node:path';
import { codeOf, messageOf } from '../reply-error';

/** The message of a failed system call. If it was a matter of permission, it names the folder and the cure. */
export function explainFailure(error: unknown, path?: string): string {
  const code = codeOf(error);
  const file = path ?? (error as NodeJS.ErrnoException | undefined)?.path;
  if (file === undefined || !(code === 'EACCES' || code === 'EPERM' || code === 'EROFS')) return messageOf(error);
  const folder = dirname(resolve(file));
  if (code === 'EROFS')
    return `${messageOf(error)}. The folder ${folder} is read-only: mount it writable, or use another`;
  const user = process.getuid?.();
  const [who, how] =
    user === undefined
      ? ['This user', 'grant it']
      : [`User ${user}`, `give it to that user (chown -R ${user} ${folder})`];
  return `${messageOf(error)}. ${who} lacks permission in the folder ${folder}: ${how}, or use another`;
}
