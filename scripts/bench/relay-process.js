// The network of the distance benchmark. It prints its port, then answers each line of input with its counts.
import { createInterface } from 'node:readline';
import { startDistance } from '../../test/support/distance.js';

const relay = await startDistance(Number(process.argv[2]), { roundTripMs: 60, megabits: 100 });
console.log(relay.port);
for await (const _ of createInterface({ input: process.stdin })) console.log(JSON.stringify(relay.take()));
process.exit();
