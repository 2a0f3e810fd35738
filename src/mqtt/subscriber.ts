import type { IClientSubscribeOptions, MqttClient } from 'mqtt';

/**
 * The filters in one packet. AWS IoT takes no more. A NATS cluster takes half a second for each filter and answers no
 * ping meanwhile, so with small packets each SUBACK shows that it is alive.
 */
const FILTERS_PER_PACKET = 8;
/**
 * The packets that may be unanswered at once. Each brings its retained messages, and a broker drops messages for a
 * client that has too many waiting.
 */
const WINDOW = 32;

type Request = (answered: () => void) => void;

/** Subscribes and unsubscribes on one connection, in order, and no faster than the broker answers. */
export class Subscriber {
  private readonly waiting: Request[] = [];
  private unanswered = 0;

  constructor(private readonly client: MqttClient) {}

  get speaksMqtt5(): boolean {
    return this.client.options.protocolVersion === 5;
  }

  /** Resolves with the filters that the broker refused. It never settles if the connection ends first. */
  async subscribe(filters: readonly string[], options: IClientSubscribeOptions): Promise<string[]> {
    const subscribeTo = (batch: string[]): Promise<string[]> =>
      new Promise((resolve) =>
        this.enqueue((answered) =>
          this.client.subscribe(batch, options, (_error, _grants, suback) => {
            if (!this.client.connected) return;
            // A reason code from 0x80 is a refusal. There is no SUBACK for a filter that mqtt.js itself finds invalid.
            resolve(batch.filter((_, at) => Number(suback?.granted[at] ?? 0x80) >= 0x80));
            answered();
          }),
        ),
      );
    return (await Promise.all(batchesOf(filters).map(subscribeTo))).flat();
  }

  unsubscribe(filters: readonly string[]): void {
    for (const batch of batchesOf(filters)) this.enqueue((answered) => this.client.unsubscribe(batch, answered));
  }

  private enqueue(request: Request): void {
    this.waiting.push(request);
    this.pump();
  }

  private pump(): void {
    while (this.client.connected && this.unanswered < WINDOW && this.waiting.length > 0) {
      this.unanswered++;
      this.waiting.shift()?.(() => {
        this.unanswered--;
        this.pump();
      });
    }
  }
}

function batchesOf(filters: readonly string[]): string[][] {
  return Array.from({ length: Math.ceil(filters.length / FILTERS_PER_PACKET) }, (_, at) =>
    filters.slice(at * FILTERS_PER_PACKET, (at + 1) * FILTERS_PER_PACKET),
  );
}
