import type {
  V1PersistentVolume,
  V1PersistentVolumeClaim,
  V1StorageClass,
} from '@kubernetes/client-node';
import { coreKind, type Kind, type Stored } from '../../kube/kinds.ts';
import type { Store } from '../../kube/store.ts';

export type Claim = Stored<V1PersistentVolumeClaim>;
export type Volume = Stored<V1PersistentVolume>;
export type StorageClass = Stored<V1StorageClass>;

export const CLAIMS: Kind<Claim> = coreKind('PersistentVolumeClaim', 'persistentvolumeclaims');
export const VOLUMES: Kind<Volume> = {
  ...coreKind('PersistentVolume', 'persistentvolumes'),
  namespaced: false,
};
export const STORAGE_CLASSES: Kind<StorageClass> = {
  apiVersion: 'storage.k8s.io/v1',
  kind: 'StorageClass',
  plural: 'storageclasses',
  namespaced: false,
};

export interface Storage {
  readonly claims: Pick<Store<Claim>, 'get'>;
  readonly volumes: Pick<Store<Volume>, 'get' | 'list'>;
  readonly classes: Pick<Store<StorageClass>, 'get' | 'list'>;
}
