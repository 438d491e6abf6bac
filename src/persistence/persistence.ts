import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { InfoFields } from '../contract/monitoring';
import type { Saving } from '../contract/saving';
import type { Slice } from '../support/bytes/slice';
import { toByteText } from '../support/bytes/words';
import { messageOf, ReplyError } from '../support/reply-error';
import { explainFailure } from '../support/runtime/permissions';
import { monotonic, wallClock } from '../support/runtime/real-time';
import { Aof } from './aof/aof';
import type { Environment } from './environment';
import { isDiskFull } from './files';
import { loadFolder } from './load-folder';
import { Lock } from './lock';
import { type Destination, FileOutput, type Output } from './outputs';
import { writeImage } from './rdb/save';
import { encode } from './rdb/writer';
import { Replacement } from './replacement';
import { Snapshot, saveNow } from './snapshot';

type Job = 'save' | 'rewrite';

const RETRY_MILLISECONDS = 1000;
/** The wait after a failed rewrite doubles, up to this many times, since each attempt adds a file to a live AOF. */
const RETRY_DOUBLINGS = 10;
/** The same for an AOF that protects nothing until it is rewritten. */
const URGENT_RETRY_DOUBLINGS = 3;
const JOB_NAMES = { save: 'Saving the snapshot', rewrite: 'Rewriting the log' } as const;
const SAVE_RUNNING = new ReplyError('ERR Background save already in progress');
const SAVE_FAULT = new ReplyError(
  "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that may modify the data set are disabled, because this instance is configured to report errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB error.",
);

class JobStatus {
  isScheduled = false;
  /** How many times in a row it has failed. */
  failures = 0;
  successes = 0;
  endedAt: number = -Infinity;
  lastSeconds = -1;
}

/** Decides when data is written. One snapshot runs at a time, for a file or for replicas. */
export class Persistence implements Saving {
  lastSaveTime = 0;
  readonly #environment: Environment;
  readonly #aof: Aof;
  readonly #jobs: Record<Job, JobStatus> = { save: new JobStatus(), rewrite: new JobStatus() };
  readonly #locks = new Map<string, Lock>();
  #running: { job: Job; snapshot: Snapshot } | undefined = undefined;
  /** A snapshot for replicas. */
  #copying: Snapshot | undefined = undefined;
  #savedChanges = 0;
  #wantsAof = false;
  #fault: string | undefined = undefined;
  /** Why the files could not be locked at start-up. Until they are, nothing may be written to them. */
  #unclaimed: unknown = undefined;

  constructor(environment: Environment) {
    const { settings } = environment;
    if (settings.dir !== '') settings.dir = resolve(settings.dir);
    this.#environment = environment;
    this.#aof = new Aof(environment);
  }

  get unsavedChanges(): number {
    return this.#aof.isSynced ? 0 : this.#environment.store.changes - this.#savedChanges;
  }

  get isAnyJobDue(): boolean {
    return this.#isDue('save') || this.#isDue('rewrite');
  }

  /** Whether a snapshot is running. */
  get isBusy(): boolean {
    return this.#running !== undefined || this.#copying !== undefined;
  }

  /** Loads what the folder holds. Throws, leaving the files as they are, if any of it cannot be read. */
  start(): void {
    const { settings, store } = this.#environment;
    this.lastSaveTime = Math.floor(wallClock() / 1000);
    if (settings.dir !== '' && !statSync(settings.dir, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`The data folder ${settings.dir} does not exist`);
    }
    this.#claimIfRoom(true);
    if (settings.dir === '') return;
    store.isReplaying = true;
    loadFolder(this.#environment, this.#aof);
    store.isReplaying = false;
    this.#savedChanges = store.changes;
    this.#wantsAof = settings.appendonly;
    if (settings.appendonly && !this.#aof.isCurrent && this.#unclaimed === undefined) this.#runNow('rewrite');
    this.#reviewFault();
  }

  applySettings(): void {
    const { appendonly } = this.#environment.settings;
    this.#claimForSettings();
    if (appendonly !== this.#wantsAof) {
      if (this.#running?.job === 'rewrite') this.#abort();
      if (!appendonly) this.#aof.turnOff();
      this.#jobs.rewrite.isScheduled = this.#wantsAof = appendonly;
    }
    this.#reviewFault();
  }

  /** Writes the AOF before replies leave. Returns false if that fails under `appendfsync always`. */
  flushAof(): boolean {
    const aof = this.#aof;
    if (!aof.hasUnwritten) return true;
    aof.writeUnlessFailing();
    if (aof.failure === undefined) return true;
    this.#reviewFault();
    return this.#environment.settings.appendfsync !== 'always';
  }

  isAofSynced(force: boolean): boolean {
    const aof = this.#aof;
    if (!this.#environment.settings.appendonly) return false;
    if (force && aof.isCurrent && !aof.isSynced && aof.failure === undefined) aof.write(true);
    return aof.isSynced;
  }

  tick(): void {
    for (const lock of this.#locks.values()) lock.refresh();
    if (this.#unclaimed !== undefined) this.#claimIfRoom(false);
    this.#aof.tick(() => this.#reviewFault());
    for (const job of ['rewrite', 'save'] as const) {
      const { failures, endedAt } = this.#jobs[job];
      const doublings = job === 'save' ? 0 : this.#aof.isCurrent ? RETRY_DOUBLINGS : URGENT_RETRY_DOUBLINGS;
      const wait = failures === 0 ? 0 : RETRY_MILLISECONDS * 2 ** Math.min(failures - 1, doublings);
      if (this.isBusy || monotonic() - endedAt < wait || !this.#isDue(job)) continue;
      try {
        this.#runInBackground(job);
      } catch {
        // It has been logged, and will be tried again.
      }
    }
    this.#reviewFault();
  }

  save(): void {
    if (this.#running?.job === 'save') throw SAVE_RUNNING;
    this.#forClient(() => this.#runNow('save'));
  }

  saveInBackground(when: 'now' | 'when free' | 'later'): 'started' | 'scheduled' {
    if (this.#running?.job === 'save') throw SAVE_RUNNING;
    if (this.#running && when === 'now') {
      throw new ReplyError(
        "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible.",
      );
    }
    return this.#request('save', when);
  }

  rewriteAof(when: 'when free' | 'later'): 'started' | 'scheduled' {
    if (this.#running?.job === 'rewrite')
      throw new ReplyError('ERR Background append only file rewriting already in progress');
    return this.#request('rewrite', when);
  }

  /** Puts on disk all that the settings, or `save`, ask for. Throws if it cannot. */
  saveForShutdown(save: boolean | undefined): void {
    const { settings } = this.#environment;
    this.#abort();
    if (settings.appendonly && !this.#aof.isCurrent) this.#runNow('rewrite');
    this.#aof.write(true);
    if (this.#aof.failure !== undefined) throw this.#aof.failure;
    if (save ?? settings.save.length > 0) this.#runNow('save');
  }

  stop(): void {
    this.#abort();
    this.#aof.close();
    for (const lock of this.#locks.values()) lock.release();
    this.#locks.clear();
  }

  /** Keys and libraries as an RDB file, made at once. */
  image(part: 'all' | 'functions' | 'nothing' = 'all'): Slice {
    const { store, libraries } = this.#environment;
    const databases = part === 'all' ? store.databases : [];
    const functions = part === 'nothing' ? [] : libraries.libraries.values();
    return encode((writer) => writeImage(writer, this.#environment, databases, functions));
  }

  /** Starts a snapshot for replicas. None may be running. */
  copyInBackground(output: Output, auxFields: InfoFields): void {
    const end = (failure: unknown): void => {
      this.#copying = undefined;
      if (failure !== undefined)
        this.#environment.log('warning', `A snapshot for replicas failed: ${messageOf(failure)}`);
    };
    this.#copying = new Snapshot(this.#environment, output, end, auxFields);
  }

  /** The AOF no longer matches the data, so a rewrite is scheduled. Until then the old files stay valid. */
  dataWasReplaced(): void {
    this.#abort();
    if (!this.#wantsAof) return;
    this.#aof.turnOff();
    this.#jobs.rewrite.isScheduled = true;
  }

  /** A place to load a snapshot that is to take the place of the data. */
  replacement(): Replacement {
    return new Replacement(this.#environment);
  }

  info(): InfoFields {
    const { store, settings } = this.#environment;
    const { save, rewrite } = this.#jobs;
    return {
      // Files are loaded before any client is served.
      loading: 0,
      rdb_changes_since_last_save: store.changes - this.#savedChanges,
      async_loading: 0,
      rdb_bgsave_in_progress: Number(this.#running?.job === 'save'),
      rdb_last_save_time: this.lastSaveTime,
      rdb_last_bgsave_status: save.failures > 0 ? 'err' : 'ok',
      rdb_last_bgsave_time_sec: save.lastSeconds,
      rdb_saves: save.successes,
      aof_enabled: Number(settings.appendonly),
      // Until its first base is written, an AOF that was just turned on protects nothing.
      aof_rewrite_in_progress: Number(
        this.#running?.job === 'rewrite' || (settings.appendonly && !this.#aof.isCurrent),
      ),
      aof_rewrite_scheduled: Number(rewrite.isScheduled),
      aof_last_rewrite_time_sec: rewrite.lastSeconds,
      aof_last_bgrewrite_status: rewrite.failures > 0 ? 'err' : 'ok',
      aof_rewrites: rewrite.successes,
      aof_rewrites_consecutive_failures: rewrite.failures,
      aof_last_write_status: this.#aof.failure === undefined ? 'ok' : 'err',
      ...(settings.appendonly ? { aof_current_size: this.#aof.size, aof_base_size: this.#aof.sizeAtRewrite } : {}),
    };
  }

  #claimForSettings(): void {
    const { appendonly, save } = this.#environment.settings;
    if (appendonly || save.length > 0) this.#claimFiles(appendonly ? 'rewrite' : 'save');
  }

  /** Locks the files. A full disk has no room for a lock, but the server still starts, so that its data can be read. */
  #claimIfRoom(isStarting: boolean): void {
    try {
      this.#claimForSettings();
      this.#unclaimed = undefined;
    } catch (error) {
      if (isStarting && !isDiskFull(error)) throw error;
      if (isStarting)
        this.#environment.log(
          'warning',
          `Cannot lock the files in ${this.#environment.settings.dir}: ${messageOf(error)}`,
        );
      this.#unclaimed = error;
    }
  }

  /** The AOF has a lock of its own, since servers with different RDB files may still name the same AOF. */
  #claimFiles(job: Job): void {
    const { dir, dbfilename, appenddirname, appendfilename } = this.#environment.settings;
    if (dir === '') throw new Error('Nothing can be saved, because the server was given no dir');
    for (const name of job === 'save' ? [dbfilename] : [dbfilename, `${appenddirname}.${appendfilename}`]) {
      if (!this.#locks.has(name)) this.#locks.set(name, new Lock(join(dir, `${name}.lock`)));
    }
  }

  #isDue(job: Job): boolean {
    const { settings, store } = this.#environment;
    if (this.#jobs[job].isScheduled) return true;
    if (job === 'save') {
      const age = wallClock() / 1000 - this.lastSaveTime;
      const unsaved = store.changes - this.#savedChanges;
      return settings.save.some(
        ({ seconds, changes }) => this.#jobs.save.failures > 0 || (age >= seconds && unsaved >= changes),
      );
    }
    const { size, sizeAtRewrite, isCurrent, failure } = this.#aof;
    const growth = settings.autoAofRewritePercentage;
    const hasGrown = growth > 0 && size > settings.autoAofRewriteMinSize && size >= sizeAtRewrite * (1 + growth / 100);
    return settings.appendonly && ((hasGrown && failure === undefined) || !isCurrent);
  }

  #request(job: Job, when: string): 'started' | 'scheduled' {
    const waits = this.isBusy || when === 'later';
    this.#forClient(() => (waits ? this.#claimFiles(job) : this.#runInBackground(job)));
    this.#jobs[job].isScheduled = waits;
    return waits ? 'scheduled' : 'started';
  }

  #forClient(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new ReplyError(`ERR ${toByteText(explainFailure(error))}`);
    }
  }

  #begin(job: Job): Destination {
    const { settings, store } = this.#environment;
    this.#jobs[job].isScheduled = false;
    this.#claimFiles(job);
    if (job === 'rewrite') return this.#aof.beginRewrite();
    const { changes } = store;
    const install = (): void => {
      this.#savedChanges = changes;
      this.lastSaveTime = Math.floor(wallClock() / 1000);
    };
    const [path, temporary] = ['', 'temp-'].map((prefix) => join(settings.dir, prefix + settings.dbfilename));
    return { output: new FileOutput(path, temporary), install };
  }

  /** Runs a step of a job. If it fails, or is the last, the job's end is recorded. */
  #step(job: Job, startedAt: number, isLast: boolean, action: () => void): void {
    const jobs = this.#jobs[job];
    const end = (failed: boolean, outcome: string): void => {
      Object.assign(jobs, {
        failures: failed ? jobs.failures + 1 : 0,
        endedAt: monotonic(),
        lastSeconds: Math.round((monotonic() - startedAt) / 1000),
      });
      this.#environment.log(failed ? 'warning' : 'notice', `${JOB_NAMES[job]} ${outcome}`);
      this.#reviewFault();
    };
    try {
      action();
    } catch (error) {
      end(true, `failed: ${explainFailure(error)}`);
      throw error;
    }
    if (!isLast) return;
    jobs.successes++;
    end(false, 'succeeded');
  }

  #runNow(job: Job): void {
    this.#step(job, monotonic(), true, () => {
      const { output, install } = this.#begin(job);
      saveNow(this.#environment, output);
      install();
    });
  }

  #runInBackground(job: Job): void {
    const startedAt = monotonic();
    this.#step(job, startedAt, false, () => {
      const { output, install } = this.#begin(job);
      const snapshot = new Snapshot(this.#environment, output, (failure) => {
        this.#running = undefined;
        try {
          this.#step(job, startedAt, true, () => {
            if (failure !== undefined) throw failure;
            install();
          });
        } catch {
          // It has been logged, and INFO shows it.
        }
      });
      this.#running = { job, snapshot };
    });
  }

  /** Cancels the running job, to be done again later. */
  #abort(): void {
    this.#copying?.abort();
    this.#copying = undefined;
    if (!this.#running) return;
    this.#running.snapshot.abort();
    this.#jobs[this.#running.job].isScheduled = true;
    this.#running = undefined;
  }

  #reviewFault(): void {
    const { settings, log } = this.#environment;
    const failure = this.#aof.failure ?? (settings.appendonly ? this.#unclaimed : undefined);
    let fault: ReplyError | undefined;
    if (failure !== undefined)
      fault = new ReplyError(`MISCONF Errors writing to the AOF file: ${toByteText(messageOf(failure))}`);
    else if (this.#jobs.save.failures > 0 && settings.save.length > 0 && settings.stopWritesOnBgsaveError)
      fault = SAVE_FAULT;
    if (fault?.message === this.#fault) return;
    this.#fault = fault?.message;
    log(
      'warning',
      fault
        ? `Refusing writes until the disk recovers${failure ? `: ${messageOf(failure)}` : ''}`
        : 'Accepting writes again',
    );
    this.#environment.setDiskFault(fault);
  }
}
