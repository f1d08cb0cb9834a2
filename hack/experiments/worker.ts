// Measures one trial for each message. Its argument, if any, is the path of the Google trace.
import { measure, readSizes } from './measure.ts';
import type { Trial } from './plan.ts';

const [trace] = process.argv.slice(2);
const sizes = trace === undefined ? [] : await readSizes(trace);

process.on('message', (trial: Trial) => {
  void measure(trial, sizes).then((measurement) => process.send?.(measurement));
});
process.send?.('ready');
