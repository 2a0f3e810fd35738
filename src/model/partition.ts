import type { Device, Link, Member, Rig } from './rig.js';
/** An instance's name becomes a topic level, a folder's name and part of a client id. */
export const INSTANCE_NAME = /^\w[\w-]{0,31}$/;

/** The id of the link that the subject is on, or undefined for a value that the bridge holds. */
export function linkIdOf(subject: Member | Device | Link): string | undefined {
  if ('role' in subject) return subject.device?.link.id;
  return 'link' in subject ? subject.link.id : subject.id;
}

/** Whether this bridge runs the subject. Anything that is on no link belongs to the main instance. */
export function runsHere({ partition }: Pick<Rig, 'partition'>, subject: Member | Device | Link | undefined): boolean {
  if (!partition) return true;
  const link = subject && linkIdOf(subject);
  return link === undefined ? partition.instance === partition.main : !partition.elsewhere.has(link);
}
