import { version } from '../../package.json';

export const VERSION: string = version;

/** Clients switch features on by this number. */
export const REDIS_VERSION = '7.2.0';
