import { expect, test } from 'vitest';
import { roomOn } from './room.ts';

const room = (taken) => roomOn({ status: { allocatable: { cpu: '8' } } }, taken, { cpu: 8 });

test('nodes with equal room share one object, and no others do', () => {
  expect(room([{ cpu: 1 }])).toBe(room([{ cpu: 0.1 }, { cpu: 0.9 }]));
  expect([room([{ cpu: 1 }]), room([])]).toEqual([{ cpu: 7 }, { cpu: 8 }]);
});
