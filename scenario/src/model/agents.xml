<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">
  <modelIdentification>
    <name>Latchwork agents</name>
    <type>FOM</type>
    <version>1</version>
    <description>What gateways, the environment and observers exchange. A world's own module adds its objects, and subclasses of Percept and Action.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Run</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>The run itself. The environment registers the one instance, and sends its values to whoever requests them.</semantics>
        <attribute>
          <name>Scenario</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The scenario with its overrides, as versioned JSON.</semantics>
        </attribute>
        <attribute>
          <name>PerceptClass</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The class of the world's percepts.</semantics>
        </attribute>
        <attribute>
          <name>ActionClass</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The class of the world's actions.</semantics>
        </attribute>
        <attribute>
          <name>SavesThinking</name><dataType>HLAboolean</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>Whether gateways should send ThinkingTimes.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Mailbox</name>
        <sharing>PublishSubscribe</sharing>
        <directedInteraction><name>HLAinteractionRoot.AclMessage</name><sharing>PublishSubscribe</sharing></directedInteraction>
        <directedInteraction><name>HLAinteractionRoot.Percept</name><sharing>PublishSubscribe</sharing></directedInteraction>
        <directedInteraction><name>HLAinteractionRoot.SensorReading</name><sharing>PublishSubscribe</sharing></directedInteraction>
        <directedInteraction><name>HLAinteractionRoot.Migration</name><sharing>PublishSubscribe</sharing></directedInteraction>
        <semantics>A gateway's address. Gateway N registers the instance mailbox-N once it is ready to start.</semantics>
        <attribute>
          <name>Gateway</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The gateway's index.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Watcher</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>While there is an instance, gateways mirror local mail to the RTI, and they and the environment send Progress.</semantics>
        <attribute>
          <name>Federate</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The name of the watching federate.</semantics>
        </attribute>
        <objectClass>
          <name>Recorder</name>
          <sharing>PublishSubscribe</sharing>
          <semantics>While there is an instance, gateways also send a TurnTrace for each turn, and ThinkingTimes if it was there at the start.</semantics>
        </objectClass>
      </objectClass>
      <objectClass>
        <name>Activity</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent, or a call that it is serving. A gateway publishes these if it was asked to show phases. The instance is deleted once it has stopped or left that gateway.</semantics>
        <attribute>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent.</semantics>
        </attribute>
        <attribute>
          <name>Caller</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Whose call it is; not sent for the agent itself.</semantics>
        </attribute>
        <attribute>
          <name>Phase</name><dataType>Phase</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What it is doing.</semantics>
        </attribute>
        <attribute>
          <name>Since</name><dataType>HLAinteger64Time</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>When that began. The update's timestamp is later by at least the lookahead.</semantics>
        </attribute>
      </objectClass>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>AclMessage</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>A FIPA ACL message, stamped with the time at which it arrives. Between gateways it is directed to the receiver's Mailbox. Any other federate is a guest: it sends this as a plain interaction under a Sender name of its own, and gets mail for that name as a plain interaction. Only Performative, Sender and Receivers are required.</semantics>
        <parameter>
          <name>Performative</name><dataType>AclPerformative</dataType>
          <semantics>The communicative act.</semantics>
        </parameter>
        <parameter>
          <name>Sender</name><dataType>HLAunicodeString</dataType>
          <semantics>The agent that sent it.</semantics>
        </parameter>
        <parameter>
          <name>Receivers</name><dataType>AgentNames</dataType>
          <semantics>All agents it is addressed to.</semantics>
        </parameter>
        <parameter>
          <name>ReplyTo</name><dataType>AgentNames</dataType>
          <semantics>Who should get replies, in place of the sender.</semantics>
        </parameter>
        <parameter>
          <name>Content</name><dataType>HLAunicodeString</dataType>
          <semantics>What it says. Structured content is JSON.</semantics>
        </parameter>
        <parameter>
          <name>Language</name><dataType>HLAunicodeString</dataType>
          <semantics>The language of the content.</semantics>
        </parameter>
        <parameter>
          <name>Encoding</name><dataType>HLAunicodeString</dataType>
          <semantics>The encoding of the content.</semantics>
        </parameter>
        <parameter>
          <name>Ontology</name><dataType>HLAunicodeString</dataType>
          <semantics>What the content's symbols mean.</semantics>
        </parameter>
        <parameter>
          <name>Protocol</name><dataType>HLAunicodeString</dataType>
          <semantics>The interaction protocol it is part of.</semantics>
        </parameter>
        <parameter>
          <name>ConversationId</name><dataType>HLAunicodeString</dataType>
          <semantics>The conversation it is part of.</semantics>
        </parameter>
        <parameter>
          <name>ReplyWith</name><dataType>HLAunicodeString</dataType>
          <semantics>What a reply should give as InReplyTo.</semantics>
        </parameter>
        <parameter>
          <name>InReplyTo</name><dataType>HLAunicodeString</dataType>
          <semantics>The ReplyWith of the message it answers.</semantics>
        </parameter>
        <parameter>
          <name>ReplyBy</name><dataType>HLAinteger64Time</dataType>
          <semantics>The latest time at which a reply is wanted.</semantics>
        </parameter>
        <parameter>
          <name>Sequence</name><dataType>HLAinteger64BE</dataType>
          <semantics>Counts the sender's messages, to order those of the same time.</semantics>
        </parameter>
        <parameter>
          <name>IntendedReceivers</name><dataType>AgentNames</dataType>
          <semantics>Those of the receivers that this copy is for, if not all.</semantics>
        </parameter>
        <parameter>
          <name>Arrives</name><dataType>HLAinteger64Time</dataType>
          <semantics>When it arrives, if not at its timestamp. A guest's is ignored. Where agents can move, mail travels ahead of time and waits.</semantics>
        </parameter>
        <parameter>
          <name>Returned</name><dataType>HLAboolean</dataType>
          <semantics>True for a failure sent in the name of an agent that does not exist.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>Percept</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>What an agent senses, directed to the Mailbox of its gateway and stamped with the time at which it arrives.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Who senses it.</semantics>
        </parameter>
        <parameter>
          <name>Sensed</name><dataType>HLAinteger64Time</dataType>
          <semantics>When the world was sensed.</semantics>
        </parameter>
        <parameter>
          <name>Content</name><dataType>HLAunicodeString</dataType>
          <semantics>The percept as JSON, for a world that declares no subclass.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>What an agent does, stamped with the time at which it lands.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Who does it.</semantics>
        </parameter>
        <parameter>
          <name>Sequence</name><dataType>HLAinteger64BE</dataType>
          <semantics>Orders the agent's actions of the same time.</semantics>
        </parameter>
        <parameter>
          <name>Content</name><dataType>HLAunicodeString</dataType>
          <semantics>The action as JSON, for a world that declares no subclass.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>SensorRequest</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>An agent reads a sensor, once all actions of the same time have landed.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Who reads.</semantics>
        </parameter>
        <parameter>
          <name>Sequence</name><dataType>HLAinteger64BE</dataType>
          <semantics>Orders the agent's requests of the same time.</semantics>
        </parameter>
        <parameter>
          <name>Sensor</name><dataType>HLAunicodeString</dataType>
          <semantics>The sensor's name.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>SensorReading</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>The answer to a SensorRequest, directed to the Mailbox of the agent's gateway.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Who read.</semantics>
        </parameter>
        <parameter>
          <name>Sensed</name><dataType>HLAinteger64Time</dataType>
          <semantics>When the sensor was read.</semantics>
        </parameter>
        <parameter>
          <name>Sensor</name><dataType>HLAunicodeString</dataType>
          <semantics>The sensor's name.</semantics>
        </parameter>
        <parameter>
          <name>Value</name><dataType>HLAfloat64BE</dataType>
          <semantics>The reading, unless it failed.</semantics>
        </parameter>
        <parameter>
          <name>Failure</name><dataType>HLAunicodeString</dataType>
          <semantics>Why it failed, if it did.</semantics>
        </parameter>
        <parameter>
          <name>Cost</name><dataType>HLAfloat64BE</dataType>
          <semantics>What it cost.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>RosterChange</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>A change to who exists, where, and offering what. Every gateway and the environment apply the same changes in the same order.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>The agent it is about.</semantics>
        </parameter>
        <parameter>
          <name>Sequence</name><dataType>HLAinteger64BE</dataType>
          <semantics>Orders the agent's changes of the same time.</semantics>
        </parameter>
        <parameter>
          <name>Verb</name><dataType>RosterVerb</dataType>
          <semantics>What happens.</semantics>
        </parameter>
        <parameter>
          <name>Object</name><dataType>HLAunicodeString</dataType>
          <semantics>The kind, service or location that the verb takes.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>Migration</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>A moving agent, directed to the Mailbox of its new gateway. It holds state, never code.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Who moves.</semantics>
        </parameter>
        <parameter>
          <name>Parcel</name><dataType>HLAopaqueData</dataType>
          <semantics>Its state, timers, random stream and unread mail, as versioned MessagePack.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>RunEnd</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>No agent takes a turn at or after this interaction's time. Each gateway answers with a Report.</semantics>
      </interactionClass>
      <interactionClass>
        <name>Report</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>A gateway's share of the summary.</semantics>
        <parameter>
          <name>Tally</name><dataType>HLAunicodeString</dataType>
          <semantics>Its counts, metrics and share of the digest, as JSON.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>ThinkingTimes</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>Thinking times that a gateway measured, for the environment to save.</semantics>
        <parameter>
          <name>Lines</name><dataType>HLAunicodeString</dataType>
          <semantics>Lines of the thinking-time file.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>RunFinished</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>The run is over, and everybody may resign.</semantics>
        <parameter>
          <name>Summary</name><dataType>HLAunicodeString</dataType>
          <semantics>The summary, as JSON.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>RunFailed</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>The run cannot go on, and everybody stops.</semantics>
        <parameter>
          <name>Reason</name><dataType>HLAunicodeString</dataType>
          <semantics>What went wrong, and where.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>Progress</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>The metrics so far, sent while there is a Watcher. A run's metric is the sum of each sender's latest.</semantics>
        <parameter>
          <name>Metrics</name><dataType>HLAunicodeString</dataType>
          <semantics>The sender's metrics, as a JSON object.</semantics>
        </parameter>
      </interactionClass>
      <interactionClass>
        <name>TurnTrace</name>
        <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <semantics>One turn of an agent, sent while there is a Recorder.</semantics>
        <parameter>
          <name>Agent</name><dataType>HLAunicodeString</dataType>
          <semantics>Whose turn it was.</semantics>
        </parameter>
        <parameter>
          <name>Activated</name><dataType>HLAinteger64Time</dataType>
          <semantics>When the turn began.</semantics>
        </parameter>
        <parameter>
          <name>Fingerprint</name><dataType>HLAunicodeString</dataType>
          <semantics>The turn's share of the digest, in hex.</semantics>
        </parameter>
        <parameter>
          <name>Received</name><dataType>HLAunicodeString</dataType>
          <semantics>What the agent received, as JSON.</semantics>
        </parameter>
        <parameter>
          <name>Did</name><dataType>HLAunicodeString</dataType>
          <semantics>What the agent did, as JSON.</semantics>
        </parameter>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <enumeratedDataTypes>
      <enumeratedData>
        <name>AclPerformative</name><representation>HLAinteger32BE</representation>
        <semantics>The 22 communicative acts of FIPA ACL.</semantics>
        <enumerator><name>accept-proposal</name><value>0</value></enumerator>
        <enumerator><name>agree</name><value>1</value></enumerator>
        <enumerator><name>cancel</name><value>2</value></enumerator>
        <enumerator><name>cfp</name><value>3</value></enumerator>
        <enumerator><name>confirm</name><value>4</value></enumerator>
        <enumerator><name>disconfirm</name><value>5</value></enumerator>
        <enumerator><name>failure</name><value>6</value></enumerator>
        <enumerator><name>inform</name><value>7</value></enumerator>
        <enumerator><name>inform-if</name><value>8</value></enumerator>
        <enumerator><name>inform-ref</name><value>9</value></enumerator>
        <enumerator><name>not-understood</name><value>10</value></enumerator>
        <enumerator><name>propagate</name><value>11</value></enumerator>
        <enumerator><name>propose</name><value>12</value></enumerator>
        <enumerator><name>proxy</name><value>13</value></enumerator>
        <enumerator><name>query-if</name><value>14</value></enumerator>
        <enumerator><name>query-ref</name><value>15</value></enumerator>
        <enumerator><name>refuse</name><value>16</value></enumerator>
        <enumerator><name>reject-proposal</name><value>17</value></enumerator>
        <enumerator><name>request</name><value>18</value></enumerator>
        <enumerator><name>request-when</name><value>19</value></enumerator>
        <enumerator><name>request-whenever</name><value>20</value></enumerator>
        <enumerator><name>subscribe</name><value>21</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>RosterVerb</name><representation>HLAinteger32BE</representation>
        <semantics>Visit announces a guest's name before it has sent anything.</semantics>
        <enumerator><name>Spawn</name><value>0</value></enumerator>
        <enumerator><name>Retire</name><value>1</value></enumerator>
        <enumerator><name>Become</name><value>2</value></enumerator>
        <enumerator><name>Offer</name><value>3</value></enumerator>
        <enumerator><name>Withdraw</name><value>4</value></enumerator>
        <enumerator><name>Move</name><value>5</value></enumerator>
        <enumerator><name>Visit</name><value>6</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>Phase</name><representation>HLAinteger32BE</representation>
        <semantics>What an agent or a call is doing.</semantics>
        <enumerator><name>created</name><value>0</value></enumerator>
        <enumerator><name>running</name><value>1</value></enumerator>
        <enumerator><name>waiting</name><value>2</value></enumerator>
        <enumerator><name>migrating</name><value>3</value></enumerator>
        <enumerator><name>stopped</name><value>4</value></enumerator>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>AgentNames</name><dataType>HLAunicodeString</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of agents.</semantics>
      </arrayData>
    </arrayDataTypes>
  </dataTypes>
</objectModel>
