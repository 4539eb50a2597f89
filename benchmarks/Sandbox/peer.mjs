// Node's two ways to give each call fresh globals. Neither keeps a hostile script from files or the network.
import { once } from "node:events";
import { runInNewContext } from "node:vm";
import { Worker } from "node:worker_threads";

const [mode, code, ...counts] = process.argv.slice(2);
const [warmUp, calls, sampleEvery] = counts.map(Number);
const script = `${code}; JSON.stringify(run(JSON.parse(input)))`;

const call = {
  context: (input) => runInNewContext(script, { input }, { timeout: 10_000 }),

  async worker(input) {
    const source = `const { parentPort, workerData: input } = require("node:worker_threads");
      parentPort.postMessage(eval(${JSON.stringify(script)}));`;
    const options = { eval: true, workerData: input, resourceLimits: { maxOldGenerationSizeMb: 64 } };
    const [result] = await once(new Worker(source, options), "message");
    return result;
  },
}[mode];

const milliseconds = [];
const resident = [];
for (let number = 1 - warmUp; number <= calls; number++) {
  const started = performance.now();
  const result = await call(JSON.stringify({ a: number, b: 1 }));
  if (number > 0) milliseconds.push(performance.now() - started);
  if (JSON.parse(result) !== number + 1) throw new Error(`The call answered ${result}`);
  if (number >= 0 && number % sampleEvery === 0) resident.push(process.memoryUsage.rss());

  // As between a server's requests, which is when Node frees what a context held.
  await new Promise(setImmediate);
}

process.stdout.write(JSON.stringify({ version: process.version, milliseconds, resident }));
