import type { Context } from '../../contract/context';
import type { InfoFields } from '../../contract/monitoring';

const ON_REQUEST = ['commandstats', 'latencystats'];

/** The sections that INFO's arguments ask for. */
export function infoText({ args }: Context, sections: Iterable<readonly [string, () => InfoFields]>): string {
  const asked = args.remaining === 0 ? ['default'] : args.rest().map((name) => name.text(32).toLowerCase());
  const isWanted = (title: string): boolean =>
    asked.some(
      (name) => [title, 'all', 'everything'].includes(name) || (name === 'default' && !ON_REQUEST.includes(title)),
    );
  const texts = [...sections]
    .filter(([title]) => isWanted(title.toLowerCase()))
    .map(([title, measure]) => {
      const fields = measure();
      let text = `# ${title}\r\n`;
      for (const name in fields) text += `${name}:${fields[name]}\r\n`;
      return text;
    });
  return texts.join('\r\n');
}
