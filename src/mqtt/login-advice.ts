import type { Topics } from '../contract/topics.js';
import { BRIDGE_RUNS_THERE } from './occupied.js';

/**
 * Says what to do about a refused login. The embedded broker of an earlier version refuses a second bridge in the same
 * way. So where no login was given, the broker is asked once whether it shows a bridge to an anonymous client.
 */
export function loginAdvice(topics: Topics): (url: string, hasLogin: boolean) => string {
  const showsBridge = new Map<string, boolean>();
  const lookForBridge = async (url: string): Promise<void> => {
    showsBridge.set(url, false);
    const { showsBridgeOnline } = await import('./broker/find-bridge.js');
    showsBridge.set(url, await showsBridgeOnline(url, topics));
  };
  return (url, hasLogin) => {
    if (hasLogin) return 'check the user name and password';
    if (!showsBridge.has(url) && url.startsWith('mqtt:')) void lookForBridge(url);
    return showsBridge.get(url) ? BRIDGE_RUNS_THERE : 'it wants a login, so set mqtt.username and mqtt.password';
  };
}
