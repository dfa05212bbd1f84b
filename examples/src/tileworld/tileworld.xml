<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork Tileworld</name>
    <type>FOM</type>
    <version>1</version>
    <description>Planners carry tiles to holes on a grid that keeps changing. Merge it with the agent module.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Board</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>The grid. Its one instance is called board.</semantics>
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
          <name>ScanRange</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>How many cells away a planner sees, diagonals included.</semantics>
        </attribute>
        <attribute>
          <name>Tank</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The fuel in a full tank.</semantics>
        </attribute>
        <attribute>
          <name>Score</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The score of all planners together.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Tile</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A tile that lies on the board, called tile-N. It is deleted when it is picked up or vanishes.</semantics>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it is. No two things share a cell.</semantics>
        </attribute>
        <attribute>
          <name>Shape</name><dataType>Shape</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Its shape.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Hole</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A hole, called hole-N. It is deleted when it is full or vanishes. Planners can cross it.</semantics>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it is. No two things share a cell.</semantics>
        </attribute>
        <attribute>
          <name>Shape</name><dataType>Shape</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The shape of tile that scores most in it.</semantics>
        </attribute>
        <attribute>
          <name>Depth</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The tiles that it still needs.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Obstacle</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A cell that nobody can enter, called obstacle-N. It is deleted when it vanishes.</semantics>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it is. No two things share a cell.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Station</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A fuel station, called station-N. It never moves.</semantics>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it is. No two things share a cell.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Planner</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent on the board. The instance has the agent's name, such as planner-0, unless that is taken.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent's name.</semantics>
        </attribute>
        <attribute>
          <name>Position</name><dataType>Cell</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Where it stands. Planners may share a cell.</semantics>
        </attribute>
        <attribute>
          <name>Holding</name><dataType>Shape</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The tile that it holds.</semantics>
        </attribute>
        <attribute>
          <name>Fuel</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The steps that it can still take.</semantics>
        </attribute>
        <attribute>
          <name>Score</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Its own score.</semantics>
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
          <name>Scan</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What a planner senses: after each of its operations, after each change of the board, and every sense period.</semantics>
          <parameter>
            <name>Position</name><dataType>Cell</dataType>
            <semantics>Where it stands.</semantics>
          </parameter>
          <parameter>
            <name>Holding</name><dataType>Shape</dataType>
            <semantics>The tile that it holds.</semantics>
          </parameter>
          <parameter>
            <name>Fuel</name><dataType>HLAinteger32BE</dataType>
            <semantics>The steps that it can still take.</semantics>
          </parameter>
          <parameter>
            <name>Tank</name><dataType>HLAinteger32BE</dataType>
            <semantics>The fuel in a full tank.</semantics>
          </parameter>
          <parameter>
            <name>Operations</name><dataType>HLAinteger32BE</dataType>
            <semantics>How many of its operations have landed, whether or not they worked.</semantics>
          </parameter>
          <parameter>
            <name>Width</name><dataType>HLAinteger32BE</dataType>
            <semantics>The board's number of columns.</semantics>
          </parameter>
          <parameter>
            <name>Height</name><dataType>HLAinteger32BE</dataType>
            <semantics>The board's number of rows.</semantics>
          </parameter>
          <parameter>
            <name>ScanRange</name><dataType>HLAinteger32BE</dataType>
            <semantics>How many cells away it sees, diagonals included.</semantics>
          </parameter>
          <parameter>
            <name>Things</name><dataType>Things</dataType>
            <semantics>All things in range.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <interactionClass>
          <name>Operation</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What a planner does. Of those that land together only the first counts, and one that cannot be carried out does nothing.</semantics>
          <parameter>
            <name>Operator</name><dataType>Operator</dataType>
            <semantics>What to do.</semantics>
          </parameter>
          <parameter>
            <name>Target</name><dataType>Cell</dataType>
            <semantics>For Move, a cell one step up, down, left or right. For the others, the planner's own.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <enumeratedDataTypes>
      <enumeratedData>
        <name>Shape</name><representation>HLAinteger32BE</representation>
        <semantics>The shape of a tile or a hole. Nothing stands for empty hands, or a thing with no shape.</semantics>
        <enumerator><name>Nothing</name><value>0</value></enumerator>
        <enumerator><name>Circle</name><value>1</value></enumerator>
        <enumerator><name>Square</name><value>2</value></enumerator>
        <enumerator><name>Triangle</name><value>3</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>ThingKind</name><representation>HLAinteger32BE</representation>
        <semantics>What a cell can hold.</semantics>
        <enumerator><name>Tile</name><value>0</value></enumerator>
        <enumerator><name>Hole</name><value>1</value></enumerator>
        <enumerator><name>Obstacle</name><value>2</value></enumerator>
        <enumerator><name>Station</name><value>3</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>Operator</name><representation>HLAinteger32BE</representation>
        <semantics>Move takes a step for one unit of fuel. Pick takes a tile with empty hands. Fill drops it in a hole: a full hole scores 3 for each tile of its own shape and 1 for each other. Refuel fills the tank at a station.</semantics>
        <enumerator><name>Move</name><value>0</value></enumerator>
        <enumerator><name>Pick</name><value>1</value></enumerator>
        <enumerator><name>Fill</name><value>2</value></enumerator>
        <enumerator><name>Refuel</name><value>3</value></enumerator>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>Things</name><dataType>Thing</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
        <semantics>A list of things.</semantics>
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
        <name>Thing</name><encoding>HLAfixedRecord</encoding>
        <semantics>What a cell holds.</semantics>
        <field>
          <name>Position</name><dataType>Cell</dataType>
          <semantics>Where it is.</semantics>
        </field>
        <field>
          <name>Kind</name><dataType>ThingKind</dataType>
          <semantics>What it is.</semantics>
        </field>
        <field>
          <name>Shape</name><dataType>Shape</dataType>
          <semantics>The shape of a tile or a hole.</semantics>
        </field>
        <field>
          <name>Depth</name><dataType>HLAinteger32BE</dataType>
          <semantics>The tiles that a hole still needs; otherwise 0.</semantics>
        </field>
      </fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
