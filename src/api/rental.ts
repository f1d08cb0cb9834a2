import { z } from 'zod';
import { balance, money, timestamp } from './fields.ts';
import { billing, capacityType } from './instance-pool.ts';
import { AGE, header, type Kind } from './kind.ts';
import { API_VERSION } from './names.ts';
import { providerSpec } from './providers.ts';

const spec = z.strictObject({
  pool: z.string().describe('The InstancePool that the node is rented from.'),
  pricePerHour: money.describe('The price at purchase.'),
  billing: billing.describe('The billing terms at purchase.'),
  capacityType: capacityType.describe('The capacity type at purchase.'),
  provider: providerSpec.describe('Kept here so that the node can be released without its pool.'),
});

const status = z
  .strictObject({
    phase: z.enum(['Starting', 'Ready', 'Releasing', 'Released']).describe('Where it stands.'),
    node: z.string().describe("The node's name, once it has joined."),
    readyAt: timestamp.describe('When the node became ready.'),
    paidUntil: timestamp.describe('When the node would bill again.'),
    releasedAt: timestamp.describe('When the node was gone.'),
    cost: balance.describe('The rent so far.'),
  })
  .partial();

const rental = z
  .strictObject({
    ...header('Rental'),
    spec: spec.describe('What was bought. It is stored before the provider is called.'),
    status: status.optional().describe('What became of it.'),
  })
  .describe('One node, from purchase to release. Written by the operator.');

export type Rental = z.output<typeof rental>;
export type RentalStatus = z.output<typeof status>;

export const RENTAL: Kind<Rental> = {
  apiVersion: API_VERSION,
  kind: 'Rental',
  plural: 'rentals',
  namespaced: false,
  schema: rental,
  columns: [
    { name: 'Pool', type: 'string', jsonPath: '.spec.pool' },
    { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
    { name: 'Node', type: 'string', jsonPath: '.status.node' },
    { name: 'Paid until', type: 'string', jsonPath: '.status.paidUntil' },
    { name: 'Cost', type: 'number', jsonPath: '.status.cost' },
    AGE,
  ],
};
