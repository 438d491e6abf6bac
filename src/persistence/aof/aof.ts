import { existsSync, mkdirSync, rm, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../environment';
import { syncFolder } from '../files';
import { type Destination, FileOutput } from '../outputs';
import { Appender } from './appender';
import { CommandJournal } from './journal';
import { type AofFile, readManifest, writeManifest } from './manifest';
import { replayFile } from './replay';

/** A primary refuses writes while the disk fails, but a replica cannot. It lets this many more bytes wait in memory. */
const MOST_UNWRITTEN_BYTES = 16 * 2 ** 20;

/**
 * Redis 7's multi-part AOF: a base, increments, and a manifest that lists them. The manifest is replaced whole and only
 * ever names files that are complete or being appended to, so a crash at any step leaves an AOF that loads.
 */
export class Aof {
  /** The AOF's size when its base was written or loaded. */
  sizeAtRewrite = 0;
  readonly #environment: Environment;
  readonly #folder: string;
  readonly #manifestPath: string;
  readonly #journal = new CommandJournal();
  #files: AofFile[] = [];
  /** Files that may still be being deleted, whose names must not be used again. */
  #retired: AofFile[] = [];
  #appender: Appender | undefined = undefined;
  #closedBytes = 0;
  /** Whether the manifest on disk describes the data in memory. */
  #isCurrent = false;
  #gapsMadeUp = 0;
  /** The failure for which unwritten changes were dropped. It lasts until a rewrite has made up for them. */
  #loss: unknown = undefined;
  /** The bytes that were waiting when the disk began to fail. */
  #unwrittenAtFailure = 0;
  /** An increment that no manifest lists, and that is of use only if the rewrite that began it succeeds. */
  #unlisted: AofFile | undefined = undefined;

  constructor(environment: Environment) {
    const { dir, appenddirname, appendfilename } = environment.settings;
    this.#environment = environment;
    this.#folder = join(dir, appenddirname);
    this.#manifestPath = join(this.#folder, `${appendfilename}.manifest`);
  }

  get exists(): boolean {
    return existsSync(this.#manifestPath);
  }

  get isCurrent(): boolean {
    return this.#isCurrent && this.#journal.gaps === this.#gapsMadeUp;
  }

  get size(): number {
    return this.#closedBytes + (this.#appender?.size ?? 0);
  }

  get failure(): unknown {
    return this.#loss ?? this.#appender?.failure;
  }

  /** Whether every change is synced to disk. False while a transaction that has written is still running. */
  get isSynced(): boolean {
    return this.isCurrent && this.#journal.pending.length === 0 && this.#appender?.isSynced === true;
  }

  get hasUnwritten(): boolean {
    return this.#journal.committedBytes > 0 || this.#loss !== undefined;
  }

  /** Replays the AOF, and goes on appending to it. */
  load(): void {
    this.#files = (readManifest(this.#manifestPath) ?? []).filter(({ type }) => type !== 'h');
    this.#files.sort((a, b) => a.type.localeCompare(b.type) || a.sequence - b.sequence);
    for (const file of this.#files) replayFile(this.#pathOf(file), this.#environment, file === this.#files.at(-1));
    this.#isCurrent = true;
    const last = this.#files.at(-1);
    if (last?.type === 'i') this.#appendTo(new Appender(this.#pathOf(last)));
    else this.#startIncrement();
    this.sizeAtRewrite = this.size;
  }

  write(syncs: boolean = this.#environment.settings.appendfsync === 'always'): void {
    if (this.#appender?.failure === undefined) this.#unwrittenAtFailure = this.#journal.committedBytes;
    if (this.#appender) this.#appender.write(this.#journal, syncs);
    else this.#journal.written(this.#journal.committedBytes);
  }

  /** A disk that has failed is tried again by `tick`, not by every client. */
  writeUnlessFailing(): void {
    if (this.#appender?.failure === undefined) this.write();
    else if (this.#journal.committedBytes - this.#unwrittenAtFailure > MOST_UNWRITTEN_BYTES) this.#dropUnwritten();
  }

  tick(syncFailed: () => void): void {
    if (this.#appender?.failure !== undefined) this.write(true);
    else if (this.hasUnwritten) this.write();
    if (this.#environment.settings.appendfsync === 'everysec') this.#appender?.syncInBackground(syncFailed);
  }

  /** From now on writes go to a new increment, and a snapshot of this moment is to replace everything before it. */
  beginRewrite(): Destination {
    const { settings } = this.#environment;
    if (mkdirSync(this.#folder, { recursive: true }) !== undefined) syncFolder(settings.dir);
    if (this.#files.length === 0) this.#files = readManifest(this.#manifestPath) ?? [];
    this.#journal.commit();
    this.write(true);
    const stuck = this.#appender?.failure === undefined ? undefined : this.#appender;
    const increments = settings.appendonly && !stuck ? [this.#startIncrement()] : [];
    const base = this.#nextFile('b', 'base.rdb');
    const temporary = join(this.#folder, `temp-${settings.appendfilename}.rdb`);
    const { gaps } = this.#journal;
    const install = stuck ? this.#planRescue(stuck, base) : () => this.#install([base, ...increments], gaps);
    return { output: new FileOutput(this.#pathOf(base), temporary), install };
  }

  /** Writes what it can. The rest stays unwritten, so that the replies that wait for it never leave. */
  close(): void {
    this.#journal.commit();
    this.write(true);
    this.#appender?.close();
  }

  /** Stops appending. The files stay, but no longer follow the data. */
  turnOff(): void {
    this.close();
    this.#appender = this.#loss = undefined;
    this.#journal.written(this.#journal.committedBytes);
    this.#isCurrent = false;
    this.#environment.useJournal(undefined);
  }

  #install(files: AofFile[], gapsMadeUp: number): void {
    const old = this.#files.filter((file) => !files.includes(file));
    this.#unlisted = undefined;
    writeManifest(this.#manifestPath, files);
    this.#files = files;
    this.#isCurrent = files.length > 1;
    this.#gapsMadeUp = gapsMadeUp;
    if (gapsMadeUp === this.#journal.gaps) this.#loss = undefined;
    this.#closedBytes = statSync(this.#pathOf(files[0])).size;
    this.sizeAtRewrite = this.size;
    // Deleting a large file is slow, and one that stays behind does no harm.
    for (const file of old) rm(this.#pathOf(file), { force: true }, () => {});
    this.#retired = old;
  }

  /**
   * For a rewrite that begins while the last increment cannot be written. The writes that wait for it are kept until the
   * new base has them, since the disk may yet have room for them alone. Later ones wait too, and start a new increment.
   */
  #planRescue(stuck: Appender, base: AofFile): () => void {
    const { size } = stuck;
    const { committedBytes: inBase, gaps } = this.#journal;
    this.#journal.startFile();
    return () => {
      if (this.#appender !== stuck || stuck.size !== size) {
        rm(this.#pathOf(base), { force: true }, () => {});
        throw new Error('the old files were written to meanwhile');
      }
      const increment = this.#nextFile('i', 'incr.aof');
      const appender = new Appender(this.#pathOf(increment));
      try {
        this.#install([base, increment], gaps);
      } catch (error) {
        appender.close();
        throw error;
      }
      this.#journal.written(inBase);
      this.#appendTo(appender);
      this.sizeAtRewrite = this.size;
      this.write(true);
    };
  }

  /** Gives up on writes that the disk would not take. The files stay valid, but out of date until a rewrite. */
  #dropUnwritten(): void {
    this.#loss = this.failure;
    this.#appender?.close();
    this.#appender = undefined;
    this.#journal.gaps++;
    this.write();
  }

  #pathOf({ name }: AofFile): string {
    return join(this.#folder, name);
  }

  /** Skips unlisted files that hold data: they may be all that is left of an AOF that lost its manifest. */
  #nextFile(type: string, ending: string): AofFile {
    const alike = [...this.#files, ...this.#retired].filter((file) => file.name.endsWith(ending) || file.type === type);
    for (let sequence = 1 + Math.max(0, ...alike.map((file) => file.sequence)); ; sequence++) {
      const file = { name: `${this.#environment.settings.appendfilename}.${sequence}.${ending}`, sequence, type };
      if (!statSync(this.#pathOf(file), { throwIfNoEntry: false })?.size) return file;
    }
  }

  /** The one before must be whole on disk, since only the last file may be torn. */
  #startIncrement(): AofFile {
    const increment = this.#nextFile('i', 'incr.aof');
    const appender = new Appender(this.#pathOf(increment));
    try {
      if (this.isCurrent) writeManifest(this.#manifestPath, [...this.#files, increment]);
    } catch (error) {
      appender.close();
      throw error;
    }
    const useless = this.#unlisted;
    this.#unlisted = this.isCurrent ? undefined : increment;
    this.#files = [...this.#files.filter((file) => file !== useless), increment];
    this.#appendTo(appender);
    if (useless) rm(this.#pathOf(useless), { force: true }, () => {});
    return increment;
  }

  #appendTo(appender: Appender): void {
    this.#appender?.close();
    this.#appender = appender;
    const sizes = this.#files
      .slice(0, -1)
      .map((file) => statSync(this.#pathOf(file), { throwIfNoEntry: false })?.size ?? 0);
    this.#closedBytes = sizes.reduce((sum, size) => sum + size, 0);
    this.#journal.startFile();
    this.#environment.useJournal(this.#journal);
  }
}
