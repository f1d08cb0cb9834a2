type Labelled = { labels?: Readonly<Record<string, string>> } | undefined;

/** A Job names its queue, or else Kueue labels its template as it admits it. */
export function isUnderKueue(job: Labelled, template: Labelled): boolean {
  const labels = Object.keys({ ...job?.labels, ...template?.labels });
  return labels.some((label) => label.startsWith('kueue.x-k8s.io/'));
}
