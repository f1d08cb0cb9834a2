import { posix } from 'node:path';
import { PROGRAMS, type ProgramName, versionOf } from './catalog.ts';

export interface Platform {
  os: string;
  arch: string;
}

/** Where a project publishes a program, and where it publishes that file's SHA-256. */
export interface Release {
  url: string;
  /** The program's path within the file, if that is a `.tar.gz`. */
  member?: string;
  checksumUrl: string;
  readChecksum: (body: string, fileName: string) => string | undefined;
}

export const THIS_PLATFORM: Platform = {
  os: process.platform,
  arch: process.arch === 'x64' ? 'amd64' : process.arch,
};

/** Undefined where there is no official binary: Kubernetes publishes servers for Linux only. */
export function releaseOf(name: ProgramName, { os, arch }: Platform): Release | undefined {
  if (os !== 'linux') return undefined;
  const version = versionOf(name);
  if (PROGRAMS[name].module === 'k8s.io/kubernetes') {
    const url = `https://dl.k8s.io/release/${version}/bin/${os}/${arch}/${name}`;
    return { url, checksumUrl: `${url}.sha256`, readChecksum: (body) => body.trim() };
  }
  switch (name) {
    case 'etcd': {
      const base = `https://github.com/etcd-io/etcd/releases/download/${version}`;
      const folder = `etcd-${version}-${os}-${arch}`;
      return {
        url: `${base}/${folder}.tar.gz`,
        member: `${folder}/etcd`,
        checksumUrl: `${base}/SHA256SUMS`,
        readChecksum: fromSumsFile,
      };
    }
    case 'helm': {
      const url = `https://get.helm.sh/helm-${version}-${os}-${arch}.tar.gz`;
      const member = `${os}-${arch}/helm`;
      return { url, member, checksumUrl: `${url}.sha256sum`, readChecksum: fromSumsFile };
    }
    case 'kwok': {
      const releases = 'kubernetes-sigs/kwok/releases';
      return {
        url: `https://github.com/${releases}/download/${version}/kwok-${os}-${arch}`,
        checksumUrl: `https://api.github.com/repos/${releases}/tags/${version}`,
        readChecksum: fromGitHubRelease,
      };
    }
    default:
      return undefined;
  }
}

function fromSumsFile(body: string, fileName: string): string | undefined {
  const lines = body.split('\n').map((line) => line.trim().split(/\s+\*?/));
  return lines.find(([, path = '']) => posix.basename(path) === fileName)?.[0];
}

/** kwok's release script writes no checksum file, but GitHub records a digest for each asset. */
function fromGitHubRelease(body: string, fileName: string): string | undefined {
  const { assets } = JSON.parse(body) as { assets: { name: string; digest: string | null }[] };
  return assets.find(({ name }) => name === fileName)?.digest?.replace('sha256:', '');
}
