import { describe, expect, it } from 'vitest';
import { KINDS } from './kinds.ts';
import { jobManifest, poolManifest, template } from './testing/builders.ts';
import { BAD_MANIFESTS, GOOD_MANIFESTS } from './testing/manifests.ts';
import { parseObject } from './validate.ts';

function parse(manifest) {
  return parseObject(
    KINDS.find(({ kind }) => kind === manifest.kind),
    manifest,
  );
}

describe('parseObject', () => {
  it.each(GOOD_MANIFESTS)('takes %s', (_, manifest) => {
    expect(parse(manifest)).toMatchObject(JSON.parse(JSON.stringify(manifest)));
  });

  it.each(BAD_MANIFESTS)('refuses %s', (_, manifest, message) => {
    expect(() => parse(manifest)).toThrow(message);
  });

  it('fills in defaults, also for a field that is null', () => {
    expect(parse(poolManifest({ billing: null })).spec).toMatchObject({
      billing: { increment: '1s', minimum: '1m' },
      speed: 1,
      capacityType: 'on-demand',
    });
  });

  it('names the nearest field, before the faults that a misspelling causes', () => {
    const manifest = jobManifest({ deadline: undefined, dedline: '1h' });
    expect(() => parse(manifest)).toThrow(
      'spec.dedline: unknown field; did you mean deadline?; spec.deadline: is required',
    );
  });

  it('lists the fields where none is near', () => {
    expect(() => parse(poolManifest({ billing: { xyz: 1 } }))).toThrow(
      'spec.billing.xyz: unknown field; the fields here are increment, minimum',
    );
  });

  it('refuses a misspelling that would hide what a task requests', () => {
    const manifest = jobManifest({ template: template({}, { resouces: {} }) });
    expect(() => parse(manifest)).toThrow(
      'spec.template.spec.containers[0].resouces: unknown field; did you mean resources?',
    );
  });

  it('keeps the fields of a template that it does not know', () => {
    const pod = template({ hostname: 'a', volumes: [{ name: 'v' }] }, { args: ['x'], tty: true });
    expect(parse(jobManifest({ template: pod })).spec.template).toEqual(pod);
  });

  it('lets generateName stand in for a name', () => {
    const manifest = { ...jobManifest(), metadata: { generateName: 'render-' } };
    expect(parse(manifest).metadata.name).toBe('render');
  });
});
