"""Sets a value and waits for its own result, with MQTT 5. Usage: request.py ADDRESS VALUE [PORT]"""
import json
import queue
import sys
import uuid

import paho.mqtt.client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

address, value = sys.argv[1:3]
port = int(sys.argv[3]) if len(sys.argv) > 3 else 1883

request = Properties(PacketTypes.PUBLISH)
request.ResponseTopic = f"rig/reply/{uuid.uuid4().hex}"
request.CorrelationData = uuid.uuid4().bytes
replies = queue.Queue()

client = mqtt.Client(protocol=mqtt.MQTTv5)
client.on_message = lambda client, userdata, message: replies.put(message)
client.connect("127.0.0.1", port)
client.loop_start()
client.subscribe(request.ResponseTopic, qos=1)
client.publish(f"rig/{address}/set", value, qos=1, properties=request)

reply = replies.get(timeout=10)
assert reply.properties.CorrelationData == request.CorrelationData
client.disconnect()
print(reply.payload.decode())
sys.exit(0 if json.loads(reply.payload)["ok"] else 1)
