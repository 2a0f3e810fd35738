import type { Extension, ExtensionContext } from './extension.js';

/**
 * Stands in for the Home Assistant extension while discovery is switched off. It loads that extension only if the
 * broker still holds the list of an earlier run's discovery topics, which the extension then clears.
 */
export function discoveryCleaner(context: ExtensionContext): Extension {
  let loaded: Promise<Extension> | undefined;
  return {
    topics: [context.topics.bridge('discovery')],
    publish: () => {},
    received(topic, payload, retained) {
      if (!retained) return;
      loaded ??= import('../home-assistant/extension.js').then(
        ({ HomeAssistantExtension }) => new HomeAssistantExtension(context, undefined, () => {}),
      );
      void loaded.then((extension) => extension.received(topic, payload, retained));
    },
  };
}
