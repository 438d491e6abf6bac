// What the package's users get: the exports of index.ts, from the bundle.
import { loadProgram } from './loader';

export const { startCluster, startSentinel, startServer }: typeof import('../index') = loadProgram();
