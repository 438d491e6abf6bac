export const LOG_LEVELS = ['debug', 'verbose', 'notice', 'warning', 'nothing'] as const;
export type LogLevel = Exclude<(typeof LOG_LEVELS)[number], 'nothing'>;
export type Logger = (level: LogLevel, message: string) => void;
