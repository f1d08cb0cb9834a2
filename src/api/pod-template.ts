import { z } from 'zod';
import { resourceList, stringMap } from './fields.ts';
import { spellingDistance } from './nearest.ts';

const SLIP_OF_THE_HAND = 2;

/**
 * An object of which we read only some fields; the API server judges the rest. A near miss of
 * one that we read is refused, since `resouces` would silently make a task look free.
 */
function partlyKnown<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$loose> {
  const known = Object.keys(shape);
  return z.looseObject(shape).superRefine((object, context) => {
    for (const key of Object.keys(object).filter((each) => !known.includes(each))) {
      const meant = known.find((name) => spellingDistance(key, name) <= SLIP_OF_THE_HAND);
      if (meant === undefined) continue;
      const message = `unknown field; did you mean ${meant}?`;
      context.addIssue({ code: 'custom', path: [key], message });
    }
  });
}

const resources = partlyKnown({
  requests: resourceList.optional(),
  limits: resourceList.optional(),
});

const container = partlyKnown({
  name: z.string(),
  image: z.string().optional(),
  command: z.array(z.string()).optional(),
  env: z.array(z.looseObject({ name: z.string(), value: z.string().optional() })).optional(),
  resources: resources.optional(),
  restartPolicy: z.string().optional(),
});

const restartPolicy = z.enum(['Never', 'OnFailure']);

const podSpec = partlyKnown({
  containers: z.array(container).min(1),
  initContainers: z.array(container).optional(),
  resources: resources.optional(),
  overhead: resourceList.optional(),
  restartPolicy: restartPolicy.optional(),
  serviceAccountName: z.string().optional(),
  nodeSelector: stringMap.optional(),
  tolerations: z.array(z.looseObject({})).optional(),
});

const OPEN_OBJECT = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };

/** The CRD leaves a pod's own schema out: it would be too large for `kubectl apply`. */
const TEMPLATE_IN_CRD = {
  ...OPEN_OBJECT,
  required: ['spec'],
  properties: {
    spec: {
      ...OPEN_OBJECT,
      description: "A pod's spec. See `kubectl explain pod.spec`.",
      required: ['containers'],
      properties: {
        containers: {
          description: 'The containers of one task.',
          type: 'array',
          minItems: 1,
          items: OPEN_OBJECT,
        },
        restartPolicy: {
          description: 'Unset means Never. A task has to end, so Always is refused.',
          type: 'string',
          enum: restartPolicy.options,
        },
      },
    },
  },
};

export const podTemplate = partlyKnown({
  metadata: partlyKnown({
    labels: stringMap.optional(),
    annotations: stringMap.optional(),
  }).optional(),
  spec: podSpec,
}).meta({ crd: TEMPLATE_IN_CRD });
