import type { CpuProfile } from '../../formats/v8/profile.js';

/**
 * The part of a profile between two moments on its clock. Like every profile, it begins with a sample that only marks
 * its start.
 */
export function clipProfile(profile: CpuProfile, fromUs: number, toUs: number): CpuProfile {
  const startTime = Math.max(profile.startTime, fromUs);
  const samples: number[] = [];
  const timeDeltas: number[] = [];
  let timeUs = profile.startTime;
  let lastUs = startTime;
  for (const [index, node] of (profile.samples ?? []).entries()) {
    timeUs += profile.timeDeltas?.[index] ?? 0;
    if (timeUs < fromUs || timeUs > toUs) continue;
    samples.push(node);
    timeDeltas.push(timeUs - lastUs);
    lastUs = timeUs;
  }
  return { nodes: profile.nodes, startTime, endTime: Math.min(profile.endTime, toUs), samples, timeDeltas };
}
