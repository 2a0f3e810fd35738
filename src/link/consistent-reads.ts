import { asRigError, RigError } from '../model/errors.js';
import type { Property } from '../model/rig.js';
import { siblingsOf } from '../model/tree.js';
import type { Bus, DeviceDriver, Read, Reading } from './driver.js';

// No formula may be given a mix of old and new inputs. So its inputs are always read together. Where they don't fit one
// frame, the frames are read again until there was a moment at which the device held all the values that were read.

/** How often each frame may be read, on average, before a formula whose inputs keep changing is given up. */
const MAX_ROUNDS = 4;

/** Plans the reads of these values, and of all that must be read with them. */
export function planReads(driver: DeviceDriver, properties: readonly Property[], longest: number): Read[] {
  if (!properties.some(isReadWithOthers)) return driver.planReads(properties, longest);
  return joinTiedReads(driver.planReads(withTheirGroups(properties), longest));
}

/** These values, with all that are always read together with them. */
export function withTheirGroups(properties: readonly Property[]): Property[] {
  const all = new Set<Property>();
  for (const property of properties) {
    if (all.has(property)) continue;
    all.add(property);
    for (const other of siblingsOf(property, property.definition.links?.readWith ?? [])) all.add(other);
  }
  return [...all];
}

function isReadWithOthers({ definition: { links } }: Property): boolean {
  return links !== undefined && links.readWith.length > 1;
}

/** Makes one read of the frames that hold the inputs of one formula. */
function joinTiedReads(frames: readonly Read[]): Read[] {
  const frameOf = new Map(frames.flatMap((frame) => frame.properties.map((property) => [property, frame] as const)));
  const left = new Set(frames);
  const reads: Read[] = [];
  for (const first of left) {
    const joined = new Set([first]);
    for (const frame of joined) {
      left.delete(frame);
      for (const property of withTheirGroups(frame.properties)) joined.add(frameOf.get(property) ?? frame);
    }
    reads.push(joined.size > 1 ? new SeveralFrames([...joined]) : keepingPartsTied(first));
  }
  return reads;
}

/** A device may refuse a frame, which is then split. Its parts must be joined again where a formula spans them. */
function keepingPartsTied(frame: Read): Read {
  return {
    properties: frame.properties,
    async run(bus) {
      const result = await frame.run(bus);
      return 'parts' in result ? { parts: joinTiedReads(result.parts) } : result;
    },
  };
}

/** A reading, with the numbers of the first and the last frame in a row that gave it. */
interface Sighting {
  readonly reading: Reading;
  readonly frame: Read;
  readonly first: number;
  readonly last: number;
}

class SeveralFrames implements Read {
  readonly properties: readonly Property[];

  constructor(private readonly frames: readonly Read[]) {
    this.properties = frames.flatMap(({ properties }) => properties);
  }

  async run(bus: Bus): ReturnType<Read['run']> {
    const { frames } = this;
    const seen = new Map<Property, Sighting>();
    const users = this.properties.flatMap((input) => [
      input,
      ...siblingsOf(input, input.definition.links?.dependants ?? []),
    ]);
    const formulas = [...new Set(users)].filter(({ definition }) => definition.formula);
    const sightingsFor = (formula: Property): Sighting[] =>
      siblingsOf(formula, formula.definition.links?.polledInputs ?? []).flatMap((input) => seen.get(input) ?? []);
    const mixedFormulas = (): Property[] => formulas.filter((formula) => isMixed(sightingsFor(formula)));

    let count = 0;
    const limit = frames.length * MAX_ROUNDS;
    for (
      let next = frames;
      next.length > 0 && count < limit;
      next = outdatedFrames(mixedFormulas().map(sightingsFor))
    ) {
      for (const frame of next) {
        const result = await runOrRefusal(frame, bus);
        if ('parts' in result)
          return { parts: joinTiedReads(frames.flatMap((each) => (each === frame ? result.parts : each))) };
        count++;
        for (const reading of result) {
          const before = seen.get(reading.property);
          const first = before && before.reading.value === reading.value ? before.first : count;
          seen.set(reading.property, { reading, frame, first, last: count });
        }
      }
    }
    const readings = new Map([...seen].map(([property, { reading }]) => [property, reading]));
    for (const property of mixedFormulas()) readings.set(property, { property, error: KEPT_CHANGING });
    return [...readings.values()];
  }
}

const KEPT_CHANGING = new RigError(
  'device_error',
  'its inputs come in different frames and kept changing between them: have one frame read them all',
);

/** Whether there is no moment at which the device is known to have held all these values. */
function isMixed(sightings: readonly Sighting[]): boolean {
  if (sightings.some(({ reading }) => reading.error)) return false;
  return Math.max(...sightings.map(({ first }) => first)) > Math.min(...sightings.map(({ last }) => last));
}

/** For the sightings of each formula: the frames that were last read before another showed something new. */
function outdatedFrames(byFormula: readonly Sighting[][]): Read[] {
  const outdated = byFormula.flatMap((sightings) => {
    const newest = Math.max(...sightings.map(({ first }) => first));
    return sightings.filter(({ last }) => last < newest);
  });
  return [...new Set(outdated.map(({ frame }) => frame))];
}

/** A frame that the device refuses makes only its own values unknown. */
async function runOrRefusal(frame: Read, bus: Bus): ReturnType<Read['run']> {
  try {
    return await frame.run(bus);
  } catch (thrown) {
    const error = asRigError(thrown);
    if (error.code !== 'device_error') throw error;
    return frame.properties.map((property) => ({ property, error }));
  }
}
