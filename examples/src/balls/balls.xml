<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork balls</name>
    <type>FOM</type>
    <version>1</version>
    <description>Balls roll on a plane whose opposite sides are joined. A time unit is a millisecond. Merge it with the agent module.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Plane</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>The plane. Its one instance is called plane. What leaves at one side comes in at the other.</semantics>
        <attribute>
          <name>Width</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>In metres.</semantics>
        </attribute>
        <attribute>
          <name>Height</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>In metres.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Ball</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent on the plane. Balls pass through each other. The instance has the agent's name, such as ball-0, unless that is taken.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent's name.</semantics>
        </attribute>
        <attribute>
          <name>Position</name><dataType>Vector</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>In metres from the top left corner.</semantics>
        </attribute>
        <attribute>
          <name>Velocity</name><dataType>Vector</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>In metres a second.</semantics>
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
          <name>Snapshot</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where all balls are.</semantics>
          <parameter>
            <name>Position</name><dataType>Vector</dataType>
            <semantics>The agent's own position, in metres.</semantics>
          </parameter>
          <parameter>
            <name>Velocity</name><dataType>Vector</dataType>
            <semantics>The agent's own velocity, in metres a second.</semantics>
          </parameter>
          <parameter>
            <name>Width</name><dataType>HLAfloat64BE</dataType>
            <semantics>The plane's width, in metres.</semantics>
          </parameter>
          <parameter>
            <name>Height</name><dataType>HLAfloat64BE</dataType>
            <semantics>The plane's height, in metres.</semantics>
          </parameter>
          <parameter>
            <name>Others</name><dataType>Vectors</dataType>
            <semantics>The positions of all other balls, in the order of their names.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <interactionClass>
          <name>Drive</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Asks for a velocity, which the ball reaches as fast as its acceleration allows.</semantics>
          <parameter>
            <name>Velocity</name><dataType>Vector</dataType>
            <semantics>In metres a second. It is cut to the top speed, and ignored if it is not finite.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>Vectors</name><dataType>Vector</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of positions.</semantics>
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
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
