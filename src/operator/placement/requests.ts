import { podRequests } from '../../api/pod-requests.ts';
import type { Filter } from './filter.ts';

const WARNING =
  'Warning: the template requests no CPU or memory, so its tasks were counted as needing none, ' +
  "and as many may share a node as the node's limit on pods allows. Set resources.requests.";

/** The engine counts requests itself. This only says so where there are none to count. */
export const missingRequests: Filter = ({ spec }) => {
  const { cpu, memory } = podRequests(spec);
  return cpu === undefined && memory === undefined ? [{ notes: [WARNING] }] : [];
};
