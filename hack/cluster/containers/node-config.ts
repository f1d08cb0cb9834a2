import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PAUSE_IMAGE } from './images.ts';

const CONTAINERD_SOCKET = '/run/containerd/containerd.sock';

const CNI_PLUGIN_DIRS = ['/usr/lib/cni', '/usr/libexec/cni', '/opt/cni/bin'];

const POD_NETWORK = {
  cniVersion: '1.0.0',
  name: 'pods',
  plugins: [
    {
      type: 'bridge',
      bridge: 'pods0',
      isDefaultGateway: true,
      ipam: { type: 'host-local', subnet: '10.244.0.0/24' },
    },
  ],
};

/** A kubelet that leaves the host's cgroups, firewall, disk and memory to the host. */
const KUBELET = {
  apiVersion: 'kubelet.config.k8s.io/v1beta1',
  kind: 'KubeletConfiguration',
  containerRuntimeEndpoint: `unix://${CONTAINERD_SOCKET}`,
  // Only the sandbox can reach it.
  authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
  authorization: { mode: 'AlwaysAllow' },
  cgroupDriver: 'cgroupfs',
  cgroupsPerQOS: false,
  enforceNodeAllocatable: [],
  evictionHard: {},
  failCgroupV1: false,
  failSwapOn: false,
  imageGCHighThresholdPercent: 100,
  makeIPTablesUtilChains: false,
  resolvConf: '',
  volumePluginDir: '/var/lib/kubelet/volume-plugins',
};

export function cniPluginDir(): string | undefined {
  return CNI_PLUGIN_DIRS.find((dir) => existsSync(join(dir, 'bridge')));
}

export function writeContainerdConfig(dir: string): string {
  const networks = join(dir, 'cni');
  mkdirSync(networks);
  writeFileSync(join(networks, 'pods.conflist'), JSON.stringify(POD_NETWORK));

  const file = join(dir, 'containerd.toml');
  const settings = `version = 2
disabled_plugins = ["io.containerd.internal.v1.opt"]

[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${PAUSE_IMAGE}"
restrict_oom_score_adj = true
disable_apparmor = true

[plugins."io.containerd.grpc.v1.cri".cni]
bin_dir = ${JSON.stringify(cniPluginDir())}
conf_dir = ${JSON.stringify(networks)}
`;
  writeFileSync(file, settings);
  return file;
}

export function writeKubeletConfig(dir: string): string {
  const file = join(dir, 'kubelet.json');
  writeFileSync(file, JSON.stringify(KUBELET));
  return file;
}
