import type { FaultControl, FaultTarget } from '../../contract/controls';
import type { Catalog, CommandInfo } from '../../contract/description';
import type { Request } from '../../protocol/frame-parser';
import { toByteText } from '../../support/bytes/words';
import { CommandMatch, sightingOf } from './command-match';

export type Fault =
  | { readonly kind: 'fail'; readonly error: string }
  | { readonly kind: 'delay'; readonly milliseconds: number }
  | { readonly kind: 'close before' | 'close after' };

interface Rule {
  readonly match: CommandMatch;
  readonly inScripts: boolean;
  readonly fault: Fault;
  strikesLeft: number;
}

/** The commands that a test has asked to fail, be delayed or lose their connection. */
export class FaultRules implements FaultControl {
  rules: Rule[] = [];
  readonly #catalog: Catalog;

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  fail(target: FaultTarget, error: string | undefined = 'ERR injected fault'): void {
    if (typeof error !== 'string') throw new TypeError('error must be a string that starts with its code, such as ERR');
    this.#add(target, { kind: 'fail', error: toByteText(error) });
  }

  delay(target: FaultTarget, milliseconds: number): void {
    if (typeof milliseconds !== 'number' || !(milliseconds >= 0))
      throw new RangeError('A delay is zero or more milliseconds');
    if (target.inScripts) throw new RangeError('Nothing can wait inside a script. Delay the script itself');
    this.#add(target, { kind: 'delay', milliseconds });
  }

  disconnect(target: FaultTarget, when: 'before' | 'after'): void {
    if (when !== 'before' && when !== 'after') throw new RangeError('when must be "before" or "after"');
    if (target.inScripts && when === 'before')
      throw new RangeError('A script that has begun runs to its end. Disconnect after it, or before the script itself');
    this.#add(target, { kind: `close ${when}` });
  }

  clear(): void {
    this.rules = [];
  }

  /** The fault of the oldest matching rule. RESPLET itself is spared, or faults could not be cleared. */
  strike(command: CommandInfo, request: Request, isInScript: boolean): Fault | undefined {
    if (command.traits.has('controls tests')) return undefined;
    const sighting = sightingOf(command, request);
    const rule = this.rules.find(({ match, inScripts }) => (inScripts || !isInScript) && match.matches(sighting));
    if (rule && --rule.strikesLeft < 1) this.rules = this.rules.filter((other) => other !== rule);
    return rule?.fault;
  }

  #add(target: FaultTarget, fault: Fault): void {
    const { times = Infinity, inScripts = false } = target;
    const match = new CommandMatch(target, this.#catalog);
    if (!(times === Infinity || (Number.isInteger(times) && times >= 1)))
      throw new RangeError('A fault strikes a whole number of times, one or more');
    if (typeof inScripts !== 'boolean') throw new TypeError('inScripts must be true or false');
    this.rules.push({ match, inScripts, fault, strikesLeft: times });
  }
}
