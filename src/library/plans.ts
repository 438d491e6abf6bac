import type { Plan } from './backend';
import { checkFlag } from './checks';
import type { ServerOptions } from './options';

/** The settings themselves are checked by the backend, which knows them. */
export function planServer(options: ServerOptions): Plan {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    const port = /^\d+$/.test(String(options)) ? options : 6379;
    throw new TypeError(`startServer takes an object of options, such as { port: ${port} }`);
  }
  const { thread, unref = false, ...settings } = options;
  checkFlag('thread', thread);
  checkFlag('unref', unref);
  return { settings, unref };
}
