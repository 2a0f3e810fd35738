// The command line, run from the separate files of dist/ and not from its bundle.
import { runProgram } from '../../dist/cli/program.js';

await runProgram();
