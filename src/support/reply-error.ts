/**
 * A refusal that the client sees as an error reply. The message starts with its code, such as `ERR`.
 * It is not an `Error`, because capturing a stack would cost more than most commands.
 */
export class ReplyError {
  constructor(
    readonly message: string,
    /** Whether INFO has counted it already, as the failure of a command within a script. */
    readonly isCounted = false,
  ) {}
}

export const WRONG_TYPE: ReplyError = new ReplyError(
  'WRONGTYPE Operation against a key holding the wrong kind of value',
);

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** The code of a failed system call, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}
