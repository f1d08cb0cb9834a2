import type { Filter } from './filter.ts';

/** Every pod with a device claim takes this, as it would a host port. */
const DEVICES = { protocol: 'ResourceClaim', port: 0 };

/** Which devices a node has is the DRA driver's knowledge, so a plan counts on one claim a node. */
export const devices: Filter = ({ spec: { resourceClaims = [] }, namespace }) => {
  if (resourceClaims.length === 0) return [];
  // A claim that all the pods share is allocated on one node.
  const volumes = resourceClaims.flatMap(({ resourceClaimName: name }) =>
    name ? { id: `ResourceClaim ${namespace}/${name}`, per: 'node' as const } : [],
  );
  const notes = ['Its resource claims are planned conservatively, as one pod to a node.'];
  return [{ hostPorts: [DEVICES], volumes, notes }];
};
