// What a server's thread runs.
import { loadProgram } from './launcher';

loadProgram().serveThread();
