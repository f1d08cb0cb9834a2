import { z } from 'zod';
import { stringMap, timestamp } from './fields.ts';

const ownerReference = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  name: z.string(),
  uid: z.string(),
  controller: z.boolean().optional(),
  blockOwnerDeletion: z.boolean().optional(),
});

export const objectMeta = z
  .strictObject({
    name: z.string().min(1),
    generateName: z.string().optional(),
    namespace: z.string().optional(),
    uid: z.string().optional(),
    resourceVersion: z.string().optional(),
    generation: z.int().optional(),
    creationTimestamp: timestamp.optional(),
    deletionTimestamp: timestamp.optional(),
    deletionGracePeriodSeconds: z.int().optional(),
    labels: stringMap.optional(),
    annotations: stringMap.optional(),
    finalizers: z.array(z.string()).optional(),
    ownerReferences: z.array(ownerReference).optional(),
    managedFields: z.array(z.unknown()).optional(),
    selfLink: z.string().optional(),
  })
  .meta({ crd: { type: 'object' } });
