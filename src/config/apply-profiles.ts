import { dirname } from 'node:path';
import { SpecError } from '../model/errors.js';
import { buildConfig } from './build/build-config.js';
import type { Environment } from './load/environment-variables.js';
import { applyOverrides } from './load/overrides.js';
import { type Block, blocksIn, childrenOf, copyOf, isBlock, type KeyPath, merged } from './load/plain-data.js';
import { type Profile, profileFile, profileSchema } from './load/profile-files.js';
import { CopyBudget, entriesIn } from './load/size-limit.js';
import { readSource, type Source } from './load/yaml-source.js';
import { type Problems, RigFileError } from './problems.js';
import { parseLeniently } from './schema/lenient-parse.js';

/** Reads profiles, and checks each on its own so that its mistakes are reported in its own file. */
export class ProfileLibrary {
  private readonly read = new Map<string, Profile | 'being read'>();
  private readonly sizes = new Map<string, number>();

  constructor(readonly environment: Environment) {}

  /** Throws a SpecError for a bad name, and a RigFileError for a bad file. */
  get(name: string, folder: string): Profile {
    const file = profileFile(name, folder);
    const known = this.read.get(file);
    if (known === 'being read') throw new SpecError(`${name} includes itself`, 'break the circle');
    if (known) return known;
    this.read.set(file, 'being read');
    try {
      const profile = this.load(file);
      this.read.set(file, profile);
      return profile;
    } catch (error) {
      this.read.delete(file);
      throw error;
    }
  }

  /** The number of keys and values that one use of a profile adds. A faulty profile adds none; `get` reports it. */
  sizeOf(name: string, folder: string): number {
    const id = `${folder}\n${name}`;
    try {
      if (!this.sizes.has(id)) this.sizes.set(id, entriesIn(this.get(name, folder).device));
    } catch (error) {
      if (!(error instanceof SpecError || error instanceof RigFileError)) throw error;
      this.sizes.set(id, 0);
    }
    return this.sizes.get(id) ?? 0;
  }

  private load(file: string): Profile {
    const { data, problems } = readSource(file, this.environment);
    const own = parseLeniently(profileSchema, data, problems) ?? {};
    const { extends: baseName } = own;
    const base = baseName === undefined ? {} : problems.attempt(['extends'], () => this.get(baseName, dirname(file)));
    if (!base) problems.throwIfAny();
    const profile = merged(base, own) as Profile;
    const device = profile.device ?? {};
    // The profile is tried on a port that its protocol can run on.
    const port = profile.link?.protocol === 'modbus-tcp' ? { tcp: 'host:502' } : { serial: 'port' };
    const trial = { links: { link: { ...port, ...profile.link } }, rig: device };
    problems.alias(['rig'], ['device']);
    problems.alias(['links', 'link'], ['link']);
    problems.secrets.watch(trial);
    new ProfileExpander({ data: trial, problems }, dirname(file), this).run(device, ['rig'], 'link');
    buildConfig({ data: copyOf({ ...trial, rig: { ...device, link: 'link' } }), problems }, dirname(file));
    return { ...profile, device };
  }
}

/** Replaces each `profile` and `overrides` in a rig's data by what it stands for. */
export function applyProfiles(source: Source, folder: string, environment: Environment): void {
  const { data } = source;
  if (isBlock(data)) new ProfileExpander(source, folder, new ProfileLibrary(environment)).run(data.rig, ['rig']);
}

/** Copies each profile into the nodes that name it, and gives their links the profile's link keys. */
class ProfileExpander {
  private readonly problems: Problems;
  private readonly budget: CopyBudget;
  private readonly links: Map<string, Block>;
  /** For each link key that a profile has supplied, the name of that profile. */
  private readonly supplied = new Map<string, string>();

  constructor(
    { data, problems }: Source,
    private readonly folder: string,
    private readonly library: ProfileLibrary,
  ) {
    this.problems = problems;
    this.budget = new CopyBudget(problems);
    this.links = new Map(blocksIn((data as Block).links));
  }

  run(root: unknown, path: KeyPath, link?: string): void {
    this.budgetForProfiles(root, path);
    this.expand(root, path, link);
  }

  /** Adds up every use of a profile before the first is copied, so that too many are refused at little cost. */
  private budgetForProfiles(node: unknown, path: KeyPath): void {
    if (!isBlock(node) || path.length > 200) return;
    if (typeof node.profile === 'string')
      this.budget.spend(this.library.sizeOf(node.profile, this.folder), [...path, 'profile']);
    for (const [child, at] of childrenOf(node, path)) this.budgetForProfiles(child, at);
  }

  private expand(node: unknown, path: KeyPath, linkAbove?: string): void {
    if (!isBlock(node) || path.length > 200) return;
    const link = typeof node.link === 'string' ? node.link : linkAbove;
    if (typeof node.profile === 'string') this.useProfile(node, node.profile, path, link);
    applyOverrides(node, path, this.problems, this.budget);
    for (const [child, at] of childrenOf(node, path)) this.expand(child, at, link);
  }

  private useProfile(node: Block, name: string, path: KeyPath, linkId: string | undefined): void {
    const at = [...path, 'profile'];
    let profile: Profile | undefined;
    try {
      profile = this.problems.attempt(at, () => this.library.get(name, this.folder));
    } catch (error) {
      if (!(error instanceof RigFileError)) throw error;
      this.problems.adopt(error.problems);
    }
    delete node.profile;
    if (!profile) {
      // These keys may only be changes to what the profile declares, so they can't be checked without it.
      for (const key of ['overrides', 'children', 'properties', 'actions', 'value']) delete node[key];
      if (linkId !== undefined && !this.links.get(linkId)?.protocol) this.problems.drop(['links', linkId, 'protocol']);
      return;
    }
    const { manufacturer, model } = profile;
    Object.assign(node, merged(copyOf({ manufacturer, model, ...profile.device }), node));
    const link = this.links.get(linkId ?? '') ?? {};
    for (const [key, value] of Object.entries(profile.link ?? {})) {
      const earlier = this.supplied.get(`${linkId} ${key}`);
      if (link[key] === undefined) {
        link[key] = copyOf(value);
        this.supplied.set(`${linkId} ${key}`, name);
      } else if (earlier && JSON.stringify(link[key]) !== JSON.stringify(value)) {
        const hint =
          key === 'protocol'
            ? 'put them on different links'
            : `set both devices alike, and say which on the link: ${key}: ...`;
        this.problems.add(
          at,
          `${name} comes with ${key} ${value}, and ${earlier} on the same link with ${link[key]}`,
          hint,
        );
      }
    }
  }
}
