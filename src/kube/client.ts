import { AnswerTooLongError, isConflict, isNotFound } from './errors.ts';
import { groupOf, type Draft, type Kind, type KubeObject, type Ref } from './kinds.ts';
import type { Request, Transport } from './transport.ts';

const PAGE_SIZE = 500;
/** In characters. A page is held as text and as objects at once, and one job can take 1 MiB. */
const LONGEST_PAGE = 16 * 1024 * 1024;

export interface Selection {
  /** Unset means every namespace. */
  readonly namespace?: string;
  readonly labelSelector?: string;
  readonly fieldSelector?: string;
}

export interface Page<T> {
  readonly metadata: { readonly resourceVersion: string; readonly continue?: string };
  readonly items: T[];
}

export interface DeleteOptions {
  readonly gracePeriodSeconds?: number;
  readonly propagationPolicy?: 'Background' | 'Foreground' | 'Orphan';
  /** Fail with a conflict if the object has changed since this version. */
  readonly resourceVersion?: string;
}

export interface Permission {
  readonly verb: string;
  readonly kind: Pick<Kind, 'apiVersion' | 'plural'>;
  readonly namespace?: string;
  readonly subresource?: string;
  readonly name?: string;
}

/** Reads and writes objects as plain JSON, so that no field is ever dropped or converted. */
export class Client {
  constructor(readonly transport: Transport) {}

  get<T extends KubeObject>(kind: Kind<T>, ref: Ref): Promise<T> {
    return this.send({ method: 'GET', path: objectPath(kind, ref) });
  }

  async find<T extends KubeObject>(kind: Kind<T>, ref: Ref): Promise<T | undefined> {
    try {
      return await this.get(kind, ref);
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw error;
    }
  }

  async list<T extends KubeObject>(kind: Kind<T>, selection: Selection = {}): Promise<T[]> {
    const items: T[] = [];
    for await (const page of this.pages(kind, selection)) items.push(...page.items);
    return items;
  }

  /** One consistent list, a page at a time. */
  async *pages<T extends KubeObject>(kind: Kind<T>, selection: Selection): AsyncIterable<Page<T>> {
    const { namespace, labelSelector, fieldSelector } = selection;
    const path = collectionPath(kind, namespace);
    let next: string | undefined;
    for (let size = PAGE_SIZE; ; size = Math.min(PAGE_SIZE, 2 * size)) {
      const query = { labelSelector, fieldSelector, continue: next };
      const { page, limit } = await this.pageThatFits<T>({ method: 'GET', path, query }, size);
      yield page;
      size = limit;
      next = page.metadata.continue;
      if (!next) return;
    }
  }

  create<T extends KubeObject>(
    kind: Kind<T>,
    draft: NoInfer<Draft<T>>,
    { dryRun = false } = {},
  ): Promise<T> {
    return this.send({
      method: 'POST',
      path: collectionPath(kind, draft.metadata.namespace),
      query: { dryRun: dryRun ? 'All' : undefined },
      body: typed(kind, draft),
    });
  }

  /** A client whose writes are refused for a misspelt field, which is otherwise dropped in silence. */
  strict(): Client {
    const { transport } = this;
    return new Client({
      send: (request) =>
        transport.send({ ...request, query: { ...request.query, fieldValidation: 'Strict' } }),
      watch: transport.watch.bind(transport),
    });
  }

  replace<T extends KubeObject>(kind: Kind<T>, object: T): Promise<T> {
    const path = objectPath(kind, object.metadata);
    return this.send({ method: 'PUT', path, body: typed(kind, object) });
  }

  replaceStatus<T extends KubeObject>(kind: Kind<T>, object: T): Promise<T> {
    const path = `${objectPath(kind, object.metadata)}/status`;
    return this.send({ method: 'PUT', path, body: typed(kind, object) });
  }

  /** A JSON merge patch. A `metadata.resourceVersion` or `uid` in it is a precondition. */
  patch<T extends KubeObject>(kind: Kind<T>, ref: Ref, patch: object): Promise<T> {
    return this.send(mergePatch(objectPath(kind, ref), patch));
  }

  patchStatus<T extends KubeObject>(kind: Kind<T>, ref: Ref, patch: object): Promise<T> {
    return this.send(mergePatch(`${objectPath(kind, ref)}/status`, patch));
  }

  /** False if there was nothing to delete: no such name, or another `uid` under it. */
  async delete(
    kind: Kind,
    ref: Ref & { uid?: string },
    options: DeleteOptions = {},
  ): Promise<boolean> {
    const { resourceVersion, ...rest } = options;
    const body = { ...rest, preconditions: { uid: ref.uid, resourceVersion } };
    try {
      await this.send({ method: 'DELETE', path: objectPath(kind, ref), body });
      return true;
    } catch (error) {
      if (isNotFound(error) || (isConflict(error) && !resourceVersion)) return false;
      throw error;
    }
  }

  /** Whether the server knows this kind, at this version. */
  async serves(kind: Kind): Promise<boolean> {
    return (await this.kindsOf(kind.apiVersion)).some(({ plural }) => plural === kind.plural);
  }

  /** Looks a kind up by name, at the most preferred version of its group that serves it. */
  async discover(group: string, name: string): Promise<Kind | undefined> {
    const path = `/apis/${encodeURIComponent(group)}`;
    const found = await this.discovery<{ versions: { groupVersion: string }[] }>(path);
    for (const { groupVersion } of found?.versions ?? []) {
      const served = (await this.kindsOf(groupVersion)).find(({ kind }) => kind === name);
      if (served) return served;
    }
    return undefined;
  }

  /** Whether our own credentials allow this. */
  async may({ kind, ...attributes }: Permission): Promise<boolean> {
    const resourceAttributes = { ...attributes, group: groupOf(kind), resource: kind.plural };
    const review = await this.send<{ status: { allowed: boolean } }>({
      method: 'POST',
      path: '/apis/authorization.k8s.io/v1/selfsubjectaccessreviews',
      body: { spec: { resourceAttributes } },
    });
    return review.status.allowed;
  }

  private async pageThatFits<T>(
    request: Request,
    limit: number,
  ): Promise<{ page: Page<T>; limit: number }> {
    const query = { ...request.query, limit: String(limit) };
    const longestAnswer = limit > 1 ? LONGEST_PAGE : undefined;
    try {
      return { page: await this.send({ ...request, query, longestAnswer }), limit };
    } catch (error) {
      if (!(error instanceof AnswerTooLongError)) throw error;
      return this.pageThatFits(request, Math.ceil(limit / 8));
    }
  }

  private async kindsOf(apiVersion: string): Promise<Kind[]> {
    type Resources = { resources: { name: string; kind: string; namespaced: boolean }[] };
    const found = await this.discovery<Resources>(groupPath(apiVersion));
    return (found?.resources ?? [])
      .filter(({ name }) => !name.includes('/'))
      .map(({ name, kind, namespaced }) => ({ apiVersion, kind, plural: name, namespaced }));
  }

  private async discovery<T>(path: string): Promise<T | undefined> {
    try {
      return await this.send<T>({ method: 'GET', path });
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw error;
    }
  }

  private send<T>(request: Request): Promise<T> {
    return this.transport.send(request) as Promise<T>;
  }
}

export function collectionPath(kind: Kind, namespace?: string): string {
  const scope = kind.namespaced && namespace ? `/namespaces/${encodeURIComponent(namespace)}` : '';
  return `${groupPath(kind.apiVersion)}${scope}/${kind.plural}`;
}

function objectPath(kind: Kind, { namespace, name }: Ref): string {
  // Without a name the path is that of the collection, and a delete would empty it.
  if (!name) throw new Error(`a ${kind.kind} needs a name`);
  return `${collectionPath(kind, namespace)}/${encodeURIComponent(name)}`;
}

function groupPath(apiVersion: string): string {
  return apiVersion.includes('/') ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
}

function typed({ apiVersion, kind }: Kind, object: object): object {
  return { ...object, apiVersion, kind };
}

function mergePatch(path: string, body: object): Request {
  return { method: 'PATCH', path, body, contentType: 'application/merge-patch+json' };
}
