import { runHelper } from './helper.ts';

void runHelper(process.argv[2], process);
