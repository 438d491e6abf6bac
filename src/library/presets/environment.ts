import type { PresetOptions } from '../options';

/** The options of a preset whose runner gives it none. */
export function optionsFromEnvironment(): PresetOptions {
  try {
    const options: unknown = JSON.parse(process.env.RESPLET_OPTIONS || '{}');
    if (typeof options === 'object' && options !== null && !Array.isArray(options)) return options;
  } catch {
    // The parser's own message would repeat the text, which may hold a password.
  }
  throw new TypeError('RESPLET_OPTIONS must be a JSON object, such as {"redirect":true}');
}
