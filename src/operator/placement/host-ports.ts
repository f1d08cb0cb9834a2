import { portsCollide } from '../../engine/placement/conflicts.ts';
import type { HostPort } from '../../engine/placement/rules.ts';
import { avoiding, type Filter, NODE_NAME, type PodSpec } from './filter.ts';

export const hostPorts: Filter = ({ spec }, around) => {
  const ports = hostPortsOf(spec);
  if (ports.length === 0) return [];
  const isTaken = (port: HostPort): boolean => ports.some((own) => portsCollide(own, port));
  const holders = around.pods('hostPorts').filter((pod) => hostPortsOf(pod.spec).some(isTaken));
  const source = `a free host port ${ports.map(({ port }) => port).join(' and ')}`;
  return [{ hostPorts: ports }, avoiding(source, NODE_NAME, holders)];
};

export function hostPortsOf({ containers, initContainers = [], hostNetwork }: PodSpec): HostPort[] {
  const sidecars = initContainers.filter(({ restartPolicy }) => restartPolicy === 'Always');
  return [...containers, ...sidecars]
    .flatMap(({ ports = [] }) => ports)
    .flatMap(({ hostPort, containerPort, protocol = 'TCP', hostIP }) => {
      const port = hostPort || (hostNetwork ? containerPort : 0);
      return port
        ? { port, protocol, ip: hostIP === '0.0.0.0' ? undefined : hostIP || undefined }
        : [];
    });
}
