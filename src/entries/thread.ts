// What a server's thread runs.
import { loadProgram } from './loader';

loadProgram().serveThread();
