<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork flock</name>
    <type>FOM</type>
    <version>1</version>
    <description>Birds fly in a sky whose opposite sides are joined. Merge it with the agent module.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Sky</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>The sky. Its one instance is called sky. What leaves at one side comes in at the other.</semantics>
        <attribute>
          <name>Width</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>From left to right.</semantics>
        </attribute>
        <attribute>
          <name>Height</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>From top to bottom.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Bird</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent in the sky. The instance has the agent's name, such as bird-0, unless that is taken.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent's name.</semantics>
        </attribute>
        <attribute>
          <name>Position</name><dataType>Vector</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>From the top left corner.</semantics>
        </attribute>
        <attribute>
          <name>Velocity</name><dataType>Vector</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The way that it flies, with length 1.</semantics>
        </attribute>
        <attribute>
          <name>Gateway</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The index of the gateway that hosts its agent. It differs with placement.</semantics>
        </attribute>
      </objectClass>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>Percept</name>
        <interactionClass>
          <name>Outlook</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What a bird sees.</semantics>
          <parameter>
            <name>Velocity</name><dataType>Vector</dataType>
            <semantics>Its own velocity.</semantics>
          </parameter>
          <parameter>
            <name>Neighbours</name><dataType>Neighbours</dataType>
            <semantics>The other birds within sight.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <interactionClass>
          <name>Fly</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Sets a bird's course. All birds move once every course of that time is set.</semantics>
          <parameter>
            <name>Velocity</name><dataType>Vector</dataType>
            <semantics>It is scaled to length 1, and ignored if it has no direction.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>Neighbours</name><dataType>Neighbour</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of birds.</semantics>
      </arrayData>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData>
        <name>Vector</name><encoding>HLAfixedRecord</encoding>
        <semantics>A position or a velocity.</semantics>
        <field>
          <name>X</name><dataType>HLAfloat64BE</dataType>
          <semantics>To the right.</semantics>
        </field>
        <field>
          <name>Y</name><dataType>HLAfloat64BE</dataType>
          <semantics>Downwards.</semantics>
        </field>
      </fixedRecordData>
      <fixedRecordData>
        <name>Neighbour</name><encoding>HLAfixedRecord</encoding>
        <semantics>Another bird.</semantics>
        <field>
          <name>Offset</name><dataType>Vector</dataType>
          <semantics>The shortest way to it, which may cross a side of the sky.</semantics>
        </field>
        <field>
          <name>Velocity</name><dataType>Vector</dataType>
          <semantics>Its velocity.</semantics>
        </field>
      </fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
