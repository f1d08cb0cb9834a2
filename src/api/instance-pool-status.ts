import { z } from 'zod';
import { conditions } from './conditions.ts';
import { balance, count, duration, resourceList } from './fields.ts';

export const instancePoolStatus = z
  .strictObject({
    conditions: conditions.describe('Ready, with the reason when it is not.'),
    nodes: count.describe('Nodes held now, those still starting included.'),
    readyNodes: count.describe('Nodes that can run tasks now.'),
    spend: balance.describe('Rent in the open accounting period.'),
    startupTime: duration().describe('The start-up time seen on nodes that arrived.'),
    allocatable: resourceList.describe('The room for tasks seen on nodes that arrived.'),
  })
  .partial();

export type InstancePoolStatus = z.output<typeof instancePoolStatus>;
