<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork mine sweeping</name>
    <type>FOM</type>
    <version>1</version>
    <description>Soldiers search a grid for mines, and carry them one at a time to its border. Merge it with the agent module.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Field</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>The grid. Its one instance is called field. The outermost cells are the border, and hold no obstacle or mine.</semantics>
        <attribute>
          <name>Width</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The number of columns.</semantics>
        </attribute>
        <attribute>
          <name>Height</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The number of rows.</semantics>
        </attribute>
        <attribute>
          <name>Sight</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>How many steps away a soldier sees. A step is up, down, left or right.</semantics>
        </attribute>
        <attribute>
          <name>Obstacles</name><dataType>Cells</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The cells that nobody can enter. They never change.</semantics>
        </attribute>
        <attribute>
          <name>MinesLeft</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The mines that lie in the field or are carried.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Mine</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A mine, called mine-0, mine-1 and so on. It is deleted once it is cleared.</semantics>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it lies, or where its carrier stands.</semantics>
        </attribute>
        <attribute>
          <name>Carrier</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent that carries it; empty while it lies in the field.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Soldier</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent in the field. The instance has the agent's name, such as soldier-0, unless that is taken.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent's name.</semantics>
        </attribute>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it stands. No two soldiers share a cell.</semantics>
        </attribute>
        <attribute>
          <name>Carrying</name><dataType>HLAboolean</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Whether it carries a mine.</semantics>
        </attribute>
        <attribute>
          <name>Cleared</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The mines it has cleared.</semantics>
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
          <name>View</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What a soldier sees at each tick: the cells within Sight steps of it, obstacles or not.</semantics>
          <parameter>
            <name>Position</name><dataType>Cell</dataType>
            <semantics>Where it stands.</semantics>
          </parameter>
          <parameter>
            <name>Carrying</name><dataType>HLAboolean</dataType>
            <semantics>Whether it carries a mine.</semantics>
          </parameter>
          <parameter>
            <name>Width</name><dataType>HLAinteger32BE</dataType>
            <semantics>The field's number of columns.</semantics>
          </parameter>
          <parameter>
            <name>Height</name><dataType>HLAinteger32BE</dataType>
            <semantics>The field's number of rows.</semantics>
          </parameter>
          <parameter>
            <name>Sight</name><dataType>HLAinteger32BE</dataType>
            <semantics>How many steps away it sees. A step is up, down, left or right.</semantics>
          </parameter>
          <parameter>
            <name>Mines</name><dataType>Cells</dataType>
            <semantics>The cells in sight in which a mine lies.</semantics>
          </parameter>
          <parameter>
            <name>Obstacles</name><dataType>Cells</dataType>
            <semantics>The obstacles in sight.</semantics>
          </parameter>
          <parameter>
            <name>Soldiers</name><dataType>Comrades</dataType>
            <semantics>The other soldiers in sight.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <interactionClass>
          <name>Order</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What a soldier does. Only its first order of a tick counts, and one that cannot be carried out does nothing.</semantics>
          <parameter>
            <name>Command</name><dataType>Command</dataType>
            <semantics>What to do.</semantics>
          </parameter>
          <parameter>
            <name>Target</name><dataType>Cell</dataType>
            <semantics>The cell to move to or pick from: one step up, down, left or right. If it is left out, the soldier's own.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <enumeratedDataTypes>
      <enumeratedData>
        <name>Command</name><representation>HLAinteger32BE</representation>
        <semantics>Move steps to the target, and trades places with a soldier who stays there. Pick takes a mine from the target, with free hands. Discard clears the carried mine, on the border.</semantics>
        <enumerator><name>Wait</name><value>0</value></enumerator>
        <enumerator><name>Move</name><value>1</value></enumerator>
        <enumerator><name>Pick</name><value>2</value></enumerator>
        <enumerator><name>Discard</name><value>3</value></enumerator>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>Cells</name><dataType>Cell</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of cells.</semantics>
      </arrayData>
      <arrayData>
        <name>Comrades</name><dataType>Comrade</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of other soldiers.</semantics>
      </arrayData>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData>
        <name>Cell</name><encoding>HLAfixedRecord</encoding>
        <semantics>A cell of the grid. The top left one is 0, 0.</semantics>
        <field>
          <name>X</name><dataType>HLAinteger32BE</dataType>
          <semantics>The column, from the left.</semantics>
        </field>
        <field>
          <name>Y</name><dataType>HLAinteger32BE</dataType>
          <semantics>The row, from the top.</semantics>
        </field>
      </fixedRecordData>
      <fixedRecordData>
        <name>Comrade</name><encoding>HLAfixedRecord</encoding>
        <semantics>Another soldier.</semantics>
        <field>
          <name>Position</name><dataType>Cell</dataType>
          <semantics>Where it stands.</semantics>
        </field>
        <field>
          <name>Carrying</name><dataType>HLAboolean</dataType>
          <semantics>Whether it carries a mine.</semantics>
        </field>
      </fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
