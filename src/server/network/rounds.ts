import { monotonic, soon } from '../../support/runtime/real-time';

/** After every this many clients a round checks the time. If it has run too long, the rest wait for the next. */
const CROWD = 64;
const ROUND_MILLISECONDS = 1;

export interface Participant {
  isScheduled: boolean;
  /** Whether it was accepted in this round, and so has not been read yet. */
  readonly isNew: boolean;
  /** Whether it was read in two successive rounds. The OS may then report it ahead of clients that sent earlier. */
  readonly mayHaveJumpedAhead: boolean;
  /** Whether its next command is one that can block. */
  readonly isAboutToWait: boolean;
  /** Whether it is blocked and was read in this round. If it closed after sending, only the next read will show it. */
  readonly waitsUnconfirmed: boolean;
  /** Whether its commands could serve a blocked client, as LPUSH serves BLPOP. */
  readonly mayFeedWaiters: boolean;
  /** Runs its commands. */
  attend(): void;
  /** Sends its replies. */
  answer(): void;
}

/** Where the order of arrival is unknown, new clients and blocking commands go first: BLPOP before LPUSH. */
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

/**
 * Moves read-only clients ahead of the first `crowd` clients, for whom the last round had no time. None of those has
 * had its reply, so a read cannot be expected to see their writes.
 */
function letReadersPass(due: Participant[], crowd: number): void {
  for (let index = crowd, place = 0; index < due.length && place < CROWD / 2; index++) {
    const { isNew, isAboutToWait } = due[index];
    if (!isNew && !isAboutToWait && !due[index].mayFeedWaiters) due.splice(place++, 0, ...due.splice(index, 1));
  }
}

/**
 * Each round of the event loop reads every ready socket, then runs the clients' commands, then writes their replies.
 * Commands run in order of arrival. One that could serve a client that has just blocked waits for the next round, whose
 * read shows whether that client has closed. Otherwise an element could be popped for nobody and lost.
 */
export class Rounds {
  number = 0;
  /** Whether commands that were read earlier are yet to run, so that new ones must queue behind them. */
  hasQueue = false;
  #scheduled: Participant[] = [];
  #isArmed = false;
  /** How many clients the last round had no time for. */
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
    // Another round always follows a busy one, even with nothing to do, so that `number` advances. Otherwise two reads
    // far apart in time would seem to be in successive rounds, and `mayHaveJumpedAhead` would be true.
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
    // A client that has just blocked may have closed. Commands read next must queue, so that its close is seen first.
    this.hasQueue ||= hasUnconfirmed;
    // Writing in one go suits the processor's caches, and lets one write to the AOF serve every client.
    for (const participant of due) participant.answer();
    this.number++;
  };

  /** Lets the sockets be read once more before these have their turn. */
  #putOff(participants: Participant[]): void {
    this.#scheduled = participants.concat(this.#scheduled);
    this.hasQueue = true;
  }
}
