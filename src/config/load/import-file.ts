/** Imports a user's module by its URL. In the bundled command, this file is replaced by a call to the launcher. */
export function importFile(url: string): Promise<{ default?: unknown }> {
  return import(url);
}
