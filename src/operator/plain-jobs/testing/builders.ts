import { ANNOTATIONS, MANAGED_BY } from '../../../api/names.ts';
import { template } from '../../../api/testing/builders.ts';

export function plainJob(spec = {}, annotations = {}, metadata = {}) {
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: {
      name: 'report',
      annotations: {
        [ANNOTATIONS.deadline]: '1h',
        [ANNOTATIONS.taskDuration]: '1s',
        ...annotations,
      },
      ...metadata,
    },
    spec: { managedBy: MANAGED_BY, template: template({ restartPolicy: 'Never' }), ...spec },
  };
}
