import { contest, type Outcome } from '../contest.ts';
import { rounded, scaled, type Figure } from '../row.ts';
import type { Settings } from '../stand.ts';

function inWords({ seconds, nodes }: Outcome): string {
  return `${rounded(seconds)} s on ${nodes} nodes`;
}

function efforts(ours: Outcome, peer: Outcome): string[] {
  return [...ours.effort.map((line) => `our ${line}`), ...peer.effort.map((line) => `its ${line}`)];
}

export async function waves(settings: Settings): Promise<Figure[]> {
  const [tasks, atOnce] = [scaled(1000, settings), scaled(200, settings)];
  const { ours, peer } = await contest(settings, { tasks, atOnce, seconds: 5 });
  return [
    {
      measure: `Time against the peer's, ${tasks} tasks of 5 s, ${atOnce} at a time`,
      value: ours.seconds / peer.seconds,
      target: { atMost: 0.85 },
      detail: `${inWords(ours)} against ${inWords(peer)}`,
      notes: efforts(ours, peer),
    },
  ];
}

export async function instant(settings: Settings): Promise<Figure[]> {
  const [tasks, atOnce] = [scaled(3000, settings), scaled(400, settings)];
  const { ours, peer } = await contest(settings, { tasks, atOnce, seconds: 0 });
  return [
    {
      measure: `Tasks a second against the peer's, ${tasks} instant tasks, ${atOnce} at a time`,
      value: peer.seconds / ours.seconds,
      target: { atLeast: 1.5 },
      detail: `${inWords(ours)} against ${inWords(peer)}`,
      notes: efforts(ours, peer),
    },
  ];
}

export async function rent(settings: Settings): Promise<Figure[]> {
  const batch = { tasks: 16, atOnce: 16, seconds: 5, untilReleased: true };
  const { ours, peer } = await contest(settings, batch);
  const paid = (outcome: Outcome): string => `${outcome.nodeSeconds} (${inWords(outcome)})`;
  return [
    {
      measure: "Node-seconds against the peer's, 16 tasks of 5 s",
      value: ours.nodeSeconds / peer.nodeSeconds,
      target: { atMost: 0.6 },
      detail: `${paid(ours)} against ${paid(peer)}`,
    },
  ];
}
