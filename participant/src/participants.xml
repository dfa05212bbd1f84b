<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">
  <modelIdentification>
    <name>Latchwork participants</name>
    <type>FOM</type>
    <version>1</version>
    <description>What Latchwork's own federates say to each other beyond the agent module. No other federate needs
      it.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Mailbox</name>
        <directedInteraction><name>HLAinteractionRoot.LatchworkParticipant.Batch</name><sharing>PublishSubscribe</sharing></directedInteraction>
      </objectClass>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>LatchworkParticipant</name>
        <sharing>Neither</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>Keeps the names below apart from those of a world's module.</semantics>
        <interactionClass>
          <name>Batch</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>A piece of a batch: the mail, percepts, actions or the like of one timestamp, in an encoding that
            belongs to the run protocol's version. Other federates get the same as the agent module's classes.</semantics>
          <parameter>
            <name>Piece</name><dataType>HLAopaqueData</dataType>
            <semantics>The kind of item, whether this is the last piece, and bytes of the items.</semantics>
          </parameter>
          <interactionClass>
            <name>ForGateway</name>
            <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
            <semantics>Directed to a gateway's Mailbox.</semantics>
          </interactionClass>
          <interactionClass>
            <name>ForEnvironment</name>
            <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
            <semantics>For the environment.</semantics>
          </interactionClass>
          <interactionClass>
            <name>ForParticipants</name>
            <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
            <semantics>For the environment and every gateway.</semantics>
          </interactionClass>
          <interactionClass>
            <name>ForOnlookers</name>
            <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
            <semantics>For the recorder and the pages.</semantics>
          </interactionClass>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
</objectModel>
