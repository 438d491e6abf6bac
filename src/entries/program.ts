// All of the server, as one bundle that each way in loads.
export { main } from '../cli/main';
export { startCluster, startSentinel, startServer } from '../index';
export { serveThread } from '../library/thread/worker';
