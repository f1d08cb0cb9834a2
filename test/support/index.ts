export {
  installOperatorRbac,
  OPERATOR_NAMESPACE,
  pjobCommand,
  type RunningOperator,
  startOperator,
} from '../../hack/cluster/operator.ts';
export { eventually } from '../../hack/tools/wait.ts';
export { type TestCluster, useCluster } from './cluster.ts';
