import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Measurement } from './measure.ts';
import type { Trial } from './plan.ts';

/** A file for each trial, in a folder for each subject: delete a folder to measure it again. */
export class Store {
  constructor(private readonly folder: string) {}

  has(trial: Trial): boolean {
    return existsSync(this.pathOf(trial));
  }

  get(trial: Trial): Measurement {
    return JSON.parse(readFileSync(this.pathOf(trial), 'utf8')) as Measurement;
  }

  /** Whole or not at all, so that a run may be stopped at any time. */
  put(trial: Trial, measurement: Measurement): void {
    const path = this.pathOf(trial);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.part`, JSON.stringify(measurement));
    renameSync(`${path}.part`, path);
  }

  private pathOf({ subject, setting, seed }: Trial): string {
    return join(
      this.folder,
      subject,
      `${[...Object.values<string | number>({ ...setting }), seed].join('-')}.json`,
    );
  }
}
