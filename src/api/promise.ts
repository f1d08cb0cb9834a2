import { z } from 'zod';
import type { PromiseKind } from '../engine/model.ts';

export const PROMISE_KINDS = ['Deadline', 'Earliest'] as const satisfies readonly PromiseKind[];

export const promiseKind = z.enum(PROMISE_KINDS);
