<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork participants</name>
    <type>FOM</type>
    <version>1</version>
    <description>What Latchwork's own federates say to each other beyond the agent module. No other federate needs
      it.</description>
  </modelIdentification>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>RunFailed</name>
        <interactionClass>
          <name>LatchworkDismissal</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>The program that started the run's processes has ended one, and says why itself.</semantics>
          <parameter>
            <name>Federate</name><dataType>HLAunicodeString</dataType>
            <semantics>The federate that it ended.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>LatchworkParticipant</name>
        <sharing>Neither</sharing><transportation>HLAreliable</transportation><order>Receive</order>
        <semantics>Keeps the names below apart from those of a world's module.</semantics>
        <interactionClass>
          <name>Introduction</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>Receive</order>
          <semantics>What the sender was built on. The environment sends it ahead of the Run object's values, and a
            gateway before it registers its Mailbox. One that sends none speaks protocol 1.</semantics>
          <parameter>
            <name>Latchwork</name><dataType>HLAunicodeString</dataType>
            <semantics>Latchwork's version.</semantics>
          </parameter>
          <parameter>
            <name>Protocol</name><dataType>HLAinteger32BE</dataType>
            <semantics>The version of the run protocol.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
</objectModel>
