import { load } from '../../support/runtime/lazy';
import { type Connection, encodeCommand } from './connection/connection';
import type { Outputs } from './output';

const MARKER_BYTES = 20;

/** Sends standard input as it is, while counting replies. An ECHO of a random marker shows which reply is the last. */
export async function pipe(connection: Connection, timeoutSeconds: number, outputs: Outputs): Promise<number> {
  const { stdout, stderr } = outputs;
  const marker = Buffer.from(
    load('node:crypto')
      .randomBytes(MARKER_BYTES / 2)
      .toString('hex'),
  );
  let replies = 0;
  let errors = 0;
  let timer: NodeJS.Timeout | undefined;
  let isOver = false;

  /** Resolves only if the server then falls silent. */
  async function send(): Promise<'silence'> {
    for await (const chunk of process.stdin) await connection.write(chunk);
    if (!isOver) await stdout.line('All data transferred. Waiting for the last reply...');
    // The line break ends a last inline command that lacks one.
    void connection.write(Buffer.concat([Buffer.from('\r\n'), encodeCommand(['ECHO'], marker)]));
    return new Promise((resolve) => {
      if (timeoutSeconds > 0 && !isOver) timer = setTimeout(resolve, 1000 * timeoutSeconds, 'silence');
    });
  }

  async function receive(): Promise<'marker'> {
    for (;;) {
      const reply = await connection.read();
      timer?.refresh();
      if (reply.type === 'bulk' && reply.bytes.equals(marker)) return 'marker';
      if (reply.type !== 'push') replies++;
      if (reply.type !== 'error') continue;
      errors++;
      await stderr.line(reply.text);
    }
  }

  try {
    if ((await Promise.race([send(), receive()])) === 'marker') {
      await stdout.line('Last reply received from server.');
    } else {
      errors++;
      await stderr.line(`No replies for ${timeoutSeconds} seconds: exiting.`);
    }
  } finally {
    isOver = true;
    clearTimeout(timer);
    process.stdin.destroy();
  }
  await stdout.line(`errors: ${errors}, replies: ${replies}`);
  return errors === 0 ? 0 : 1;
}
