import { describe, expect, it } from 'vitest';
import { parseJobCsv } from './job-csv.ts';

const parse = (text) => parseJobCsv({ name: 'f.csv', text });
const NOON = Date.UTC(2026, 0, 31, 12) / 1000;

const CLEAN = `name,arrival,tasks,taskDuration,deadline,value,cpu
render,2026-01-31T12:00:00Z,1200,90s,2h,12.5,0.5
sweep,2026-02-01T12:00:00Z,,1h30m,,,
`;

it('reads named columns, and leaves open what a row leaves out', () => {
  expect(parse(CLEAN).jobs).toMatchObject([
    {
      id: 'render',
      arrival: NOON,
      deadline: NOON + 7200,
      work: { tasks: 1200, taskDuration: 90 },
      value: 12_500_000,
      requests: { cpu: 0.5 },
    },
    { id: 'sweep', deadline: undefined, value: undefined, work: { tasks: 1, taskDuration: 5400 } },
  ]);
});

it('reads divisible jobs', () => {
  expect(parse('arrival,items,work,maxTasks\n0,1000,4h,8').jobs[0].work).toEqual({
    kind: 'divisible',
    items: 1000,
    work: 14_400,
    maxTasks: 8,
  });
});

it.each([
  [
    'semicolons and decimal commas',
    CLEAN.replaceAll(',', ';').replaceAll('.', ',').replace('1200', '1.200'),
  ],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['a title above the header', `Jobs, "January\nsep=,\n\n${CLEAN}`],
  ['empty rows', CLEAN.replaceAll('\n', '\n\n,,,,,,\n')],
  [
    'header case and spacing',
    CLEAN.replace('taskDuration', ' Task Duration').replace('cpu', 'CPU'),
  ],
  [
    'quoted thousands and a currency sign',
    CLEAN.replace('1200', '"1,200"').replace('12.5', '$12.50'),
  ],
  ['a delimiter at the end of each row', CLEAN.replaceAll('\n', ',\n')],
  [
    'durations as seconds and on a stopwatch',
    CLEAN.replace('90s', '90').replace('1h30m', '1:30:00'),
  ],
  ['n/a in optional cells', CLEAN.replace('1h30m,,,', '1h30m,n/a,#N/A,-')],
  [
    'a Markdown table',
    CLEAN.replace(/.+/g, '|$&|').replaceAll(',', ' | ').replace('\n', '\n|---|---:|\n'),
  ],
  ['a deadline as a date', CLEAN.replace('2h', '2026-01-31 14:00')],
  ['day-first dates', CLEAN.replace(/2026-(..)-(..)T(\S{5}):00Z/g, '$2/$1/2026 $3')],
  ['month-first dates', CLEAN.replace(/2026-(..)-(..)T(\S{5}):00Z/g, '$1/$2/2026 $3 PM')],
])('reads %s as the clean file', (_name, text) => {
  expect(parse(text)).toEqual(parse(CLEAN));
});

it.each([
  String(NOON),
  '2026/1/31 12:00',
  '31.01.2026 12:00:00',
  '31-Jan-2026 12:00',
  'January 31, 2026 12:00 pm',
  'Sat, 31 Jan 2026 12:00:00 GMT',
  '2026-01-31 14:00:00.000+02:00',
  '2026-01-31T06:30:00-0530',
])('reads the time %s', (text) => {
  expect(parse(`arrival;taskDuration\n${text};1m`).jobs[0].arrival).toBe(NOON);
});

it.each(['Total,,1200,,,12.5,', ',Grand total:,1200,,,,'])(
  'skips the row %s, and says so',
  (row) => {
    expect(parse(CLEAN + row)).toEqual({
      ...parse(CLEAN),
      notes: ['skipped the totals on line 4'],
    });
  },
);

it.each(['total', 'none'])('keeps a job that is named %s', (name) => {
  expect(parse(CLEAN.replace('sweep', name)).jobs[1].id).toBe(name);
});

it('says which columns it passed over', () => {
  expect(parse('arrival,taskDuration,user\n0,1m,x').notes).toEqual(['ignored columns: user']);
});

describe('refuses', () => {
  it.each([
    [
      'arrival,taskDuration,dedline\n0,1m,1h',
      '1: unknown column "dedline"; did you mean deadline?',
    ],
    [
      'arrival,taskDuration,Value (USD)\n0,1m,1',
      '1: unknown column "Value (USD)"; did you mean value?',
    ],
    ['arrival,tasks,Tasks\n', '1: two columns are named tasks'],
    ['name,taskDuration\na,1m', '1: has no arrival column'],
    ['arrival,taskDuration\nn/a,1m', '2: arrival: is required'],
    ['0,1m\n5,2m', '1: found no header'],
    ['Title\narrival,taskDuration\n\n0,soon', '4: taskDuration: "soon" is not a duration'],
    ['arrival,taskDuration\n0,1:30', '2: taskDuration: "1:30" is not a duration'],
    [
      'arrival,taskDuration\n01/02/2026,1m',
      '2: arrival: 01/02/2026 could have the day or the month first',
    ],
    ['arrival,taskDuration\n2026-02-30,1m', '2: arrival: "2026-02-30" is not a time'],
    [
      'arrival,taskDuration\n2026-01-01 10:00 CET,1m',
      '2: arrival: "2026-01-01 10:00 CET" is not a time',
    ],
    ['arrival,taskDuration\n1767225600000,1m', '2: arrival: 1767225600000 is not a time'],
    ['arrival,taskDuration\n46036.39,1m', "2: arrival: these could be seconds, or a spreadsheet's"],
    ['arrival;taskDuration;value\n0;1m;1.234', '2: value: 1.234 could be 1.234 or 1234'],
    ['arrival,taskDuration,value\n0,1m,12,5', '2: has 4 cells, and the header has 3'],
    [
      'arrival,taskDuration,tasks\n0,1m,-1',
      '2: invalid ParallelJob: spec.tasks: must be at least 1',
    ],
    ['arrival,taskDuration\n0,1m\n"5,1m\n6,1m', '3: not valid CSV: Quote Not Closed'],
  ])('%j', (text, message) => {
    expect(() => parse(text)).toThrow(`f.csv:${message}`);
  });
});

it("counts a deadline in local time from its row's arrival", () => {
  const text = 'arrival,taskDuration,deadline\n2026-01-31T12:00:00Z,1m,14:00 Europe/Berlin\n';
  expect(parse(text).jobs).toMatchObject([{ deadline: NOON + 3600 }]);
});
