import { monotonic, soon } from '../../support/runtime/real-time';

/** A round that has served this many looks at the time, and leaves the rest of a crowd for the next. */
const CROWD = 64;
const ROUND_MILLISECONDS = 1;

export interface Participant {
  isScheduled: boolean;
  /** Whether it was accepted in this round, and so has not been read yet. */
  readonly isNew: boolean;
  /** Whether it was read in this round and the last. The system then reports it first, whenever its input came. */
  readonly mayHaveJumpedAhead: boolean;
  /** Whether its next command is one that can block. */
  readonly isAboutToWait: boolean;
  /** Whether it waits, and was read in this round. A close right behind that input shows only in the next. */
  readonly waitsUnconfirmed: boolean;
  /** Whether its commands could give a waiting client something. */
  readonly mayFeedWaiters: boolean;
  /** Runs its commands. */
  attend(): void;
  /** Sends its replies. */
  answer(): void;
}

/** Where the order of arrival is not known, a wait is taken to have come before the push that would end it. */
function putWaitersFirst(due: Participant[]): void {
  const first = due.findIndex((participant) => participant.mayHaveJumpedAhead);
  if (first < 0) return;
  const others = [due[first]];
  let place = first;
  for (let index = first + 1; index < due.length; index++) {
    if (due[index].isNew || due[index].isAboutToWait) due[place++] = due[index];
    else others.push(due[index]);
  }
  for (const participant of others) due[place++] = participant;
}

/** One that only reads need not queue behind a crowd, none of whom has been answered yet. */
function letReadersPass(due: Participant[], crowd: number): void {
  for (let index = crowd, place = 0; index < due.length && place < CROWD / 2; index++) {
    const { isNew, isAboutToWait } = due[index];
    if (!isNew && !isAboutToWait && !due[index].mayFeedWaiters) due.splice(place++, 0, ...due.splice(index, 1));
  }
}

/**
 * Each round of the event loop reads every ready socket, then runs their commands, then writes their replies. Commands
 * run in the order in which they came, and none runs while a client that it could wake may have closed unseen.
 */
export class Rounds {
  number = 0;
  /** Whether commands that were read earlier are yet to run, so that new ones must queue behind them. */
  hasQueue = false;
  #scheduled: Participant[] = [];
  #isArmed = false;
  /** How many the last round had no time for. */
  #crowd = 0;

  schedule(participant: Participant): void {
    participant.isScheduled = true;
    this.#scheduled.push(participant);
    this.#arm();
  }

  #arm(): void {
    if (!this.#isArmed) soon(this.#run);
    this.#isArmed = true;
  }

  readonly #run = (): void => {
    const due = this.#scheduled;
    this.#scheduled = [];
    this.#isArmed = this.hasQueue = false;
    // An empty round after a busy one is what shows that two reads were not in successive rounds.
    if (due.length > 0) this.#arm();
    if (this.#crowd > 0) letReadersPass(due, this.#crowd);
    else if (due.length > 1) putWaitersFirst(due);
    this.#crowd = 0;
    const started = due.length > CROWD ? monotonic() : 0;
    let hasUnconfirmed = false;
    for (let index = 0; index < due.length; index++) {
      const participant = due[index];
      if (index > 0 && index % CROWD === 0 && monotonic() - started > ROUND_MILLISECONDS)
        this.#crowd = due.length - index;
      if (this.#crowd > 0 || participant.isNew || (hasUnconfirmed && participant.mayFeedWaiters)) {
        this.#putOff(due.splice(index));
        break;
      }
      participant.isScheduled = false;
      participant.attend();
      hasUnconfirmed ||= participant.waitsUnconfirmed;
    }
    // What is read next must queue, so that the close is seen first.
    this.hasQueue ||= hasUnconfirmed;
    // Writing in one go suits the processor's caches, and lets one write to the log serve every client.
    for (const participant of due) participant.answer();
    this.number++;
  };

  /** Lets the sockets be read once more before these have their turn. */
  #putOff(participants: Participant[]): void {
    this.#scheduled = participants.concat(this.#scheduled);
    this.hasQueue = true;
  }
}
