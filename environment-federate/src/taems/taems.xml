<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Latchwork TAEMS</name>
    <type>FOM</type>
    <version>1</version>
    <description>Agents carry out methods that earn quality for goals and share resources. Merge it with the agent module.</description>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Resource</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>Something that methods share. The instance is called resource:NAME.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Its name in the task file.</semantics>
        </attribute>
        <attribute>
          <name>Consumable</name><dataType>HLAboolean</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Whether using it uses it up.</semantics>
        </attribute>
        <attribute>
          <name>Capacity</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The most that a consumable holds, or that a non-consumable gives at once.</semantics>
        </attribute>
        <attribute>
          <name>Level</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What is left of a consumable, or the demand on a non-consumable.</semantics>
        </attribute>
        <attribute>
          <name>Demand</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>What is asked of it: of a consumable, in each time unit.</semantics>
        </attribute>
        <attribute>
          <name>Overloaded</name><dataType>HLAboolean</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Whether it cannot meet the demand.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Goal</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A task or method that is nobody's subtask. The instance is called goal:NAME.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Its name in the task file.</semantics>
        </attribute>
        <attribute>
          <name>Quality</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The quality that it has accrued.</semantics>
        </attribute>
        <attribute>
          <name>Earliest</name><dataType>HLAinteger64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The time before which work on it is in vain.</semantics>
        </attribute>
        <attribute>
          <name>Deadline</name><dataType>HLAinteger64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The time after which work on it is in vain. It has no value if there is none.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Performer</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>An agent. The instance is called performer:NAME.</semantics>
        <attribute>
          <name>Name</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The agent's name.</semantics>
        </attribute>
        <attribute>
          <name>Goals</name><dataType>TaemsNames</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The goals that it can work on.</semantics>
        </attribute>
        <attribute>
          <name>Method</name><dataType>HLAunicodeString</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The running method that it began last; empty while it is idle.</semantics>
        </attribute>
        <attribute>
          <name>Progress</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The share of that method that is done, from 0 to 1.</semantics>
        </attribute>
        <attribute>
          <name>Degraded</name><dataType>HLAboolean</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>Whether that method has met an overload.</semantics>
        </attribute>
        <attribute>
          <name>Quality</name><dataType>HLAfloat64BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The quality that its goals have accrued.</semantics>
        </attribute>
        <attribute>
          <name>Gateway</name><dataType>HLAinteger32BE</dataType>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>The index of the gateway that hosts it. It differs with placement.</semantics>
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
          <name>Situation</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>How an agent's own work stands.</semantics>
          <parameter>
            <name>View</name><dataType>TaemsView</dataType>
            <semantics>Its subjective view. Only its first percept has it.</semantics>
          </parameter>
          <parameter>
            <name>Attempts</name><dataType>TaemsAttempts</dataType>
            <semantics>Its latest attempt at each method that it has begun.</semantics>
          </parameter>
          <parameter>
            <name>Goals</name><dataType>TaemsGoals</dataType>
            <semantics>How the goals in its view stand.</semantics>
          </parameter>
          <parameter>
            <name>Refusals</name><dataType>TaemsRefusals</dataType>
            <semantics>Its commands since its previous percept that could not be carried out.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
      <interactionClass>
        <name>Action</name>
        <interactionClass>
          <name>Command</name>
          <sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>
          <semantics>An agent's order about one method.</semantics>
          <parameter>
            <name>Verb</name><dataType>TaemsVerb</dataType>
            <semantics>Start simulates it, Perform begins it for real, Report gives its real results, and Abort stops it.</semantics>
          </parameter>
          <parameter>
            <name>Method</name><dataType>HLAunicodeString</dataType>
            <semantics>The method's name.</semantics>
          </parameter>
          <parameter>
            <name>Quality</name><dataType>HLAfloat64BE</dataType>
            <semantics>The quality that a report states.</semantics>
          </parameter>
          <parameter>
            <name>Cost</name><dataType>HLAfloat64BE</dataType>
            <semantics>The cost that a report states.</semantics>
          </parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <enumeratedDataTypes>
      <enumeratedData>
        <name>TaemsVerb</name><representation>HLAinteger32BE</representation>
        <enumerator><name>Start</name><value>0</value></enumerator>
        <enumerator><name>Abort</name><value>1</value></enumerator>
        <enumerator><name>Perform</name><value>2</value></enumerator>
        <enumerator><name>Report</name><value>3</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>TaemsState</name><representation>HLAinteger32BE</representation>
        <enumerator><name>Running</name><value>0</value></enumerator>
        <enumerator><name>Finished</name><value>1</value></enumerator>
        <enumerator><name>Late</name><value>2</value></enumerator>
        <enumerator><name>Aborted</name><value>3</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>TaemsAccumulation</name><representation>HLAinteger32BE</representation>
        <enumerator><name>Min</name><value>0</value></enumerator>
        <enumerator><name>Max</name><value>1</value></enumerator>
        <enumerator><name>Sum</name><value>2</value></enumerator>
        <enumerator><name>All</name><value>3</value></enumerator>
        <enumerator><name>Sequence</name><value>4</value></enumerator>
      </enumeratedData>
      <enumeratedData>
        <name>TaemsRelationKind</name><representation>HLAinteger32BE</representation>
        <enumerator><name>Enables</name><value>0</value></enumerator>
        <enumerator><name>Disables</name><value>1</value></enumerator>
        <enumerator><name>Facilitates</name><value>2</value></enumerator>
        <enumerator><name>Hinders</name><value>3</value></enumerator>
        <enumerator><name>Limits</name><value>4</value></enumerator>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData>
        <name>TaemsNames</name><dataType>HLAunicodeString</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsDeadline</name><dataType>HLAinteger64BE</dataType>
        <cardinality>[0..1]</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsDistribution</name><dataType>TaemsOutcome</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsUses</name><dataType>TaemsUse</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsTasks</name><dataType>TaemsTask</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsMethods</name><dataType>TaemsMethod</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsRelations</name><dataType>TaemsRelation</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsResources</name><dataType>TaemsResource</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsAttempts</name><dataType>TaemsAttempt</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsGoals</name><dataType>TaemsGoal</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
      <arrayData>
        <name>TaemsRefusals</name><dataType>TaemsRefusal</dataType>
        <cardinality>Dynamic</cardinality><encoding>HLAvariableArray</encoding>
      </arrayData>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData>
        <name>TaemsOutcome</name><encoding>HLAfixedRecord</encoding>
        <field><name>Value</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Probability</name><dataType>HLAfloat64BE</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsPowers</name><encoding>HLAfixedRecord</encoding>
        <field><name>Quality</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Duration</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Cost</name><dataType>HLAfloat64BE</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsUse</name><encoding>HLAfixedRecord</encoding>
        <field><name>Resource</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Amount</name><dataType>HLAfloat64BE</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsTask</name><encoding>HLAfixedRecord</encoding>
        <field><name>Name</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Accumulate</name><dataType>TaemsAccumulation</dataType></field>
        <field><name>Subtasks</name><dataType>TaemsNames</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsMethod</name><encoding>HLAfixedRecord</encoding>
        <field><name>Name</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Quality</name><dataType>TaemsDistribution</dataType></field>
        <field><name>Duration</name><dataType>TaemsDistribution</dataType></field>
        <field><name>Cost</name><dataType>TaemsDistribution</dataType></field>
        <field><name>Uses</name><dataType>TaemsUses</dataType></field>
        <field><name>Earliest</name><dataType>HLAinteger64BE</dataType></field>
        <field><name>Deadline</name><dataType>TaemsDeadline</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsRelation</name><encoding>HLAfixedRecord</encoding>
        <field><name>Kind</name><dataType>TaemsRelationKind</dataType></field>
        <field><name>From</name><dataType>HLAunicodeString</dataType></field>
        <field><name>To</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Powers</name><dataType>TaemsPowers</dataType></field>
        <field><name>Delay</name><dataType>HLAinteger64BE</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsResource</name><encoding>HLAfixedRecord</encoding>
        <field><name>Name</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Consumable</name><dataType>HLAboolean</dataType></field>
        <field><name>Capacity</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Refill</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Load</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Overload</name><dataType>TaemsPowers</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsView</name><encoding>HLAfixedRecord</encoding>
        <field><name>Goals</name><dataType>TaemsNames</dataType></field>
        <field><name>Tasks</name><dataType>TaemsTasks</dataType></field>
        <field><name>Methods</name><dataType>TaemsMethods</dataType></field>
        <field><name>Relations</name><dataType>TaemsRelations</dataType></field>
        <field><name>Resources</name><dataType>TaemsResources</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsAttempt</name><encoding>HLAfixedRecord</encoding>
        <field><name>Method</name><dataType>HLAunicodeString</dataType></field>
        <field><name>State</name><dataType>TaemsState</dataType></field>
        <field><name>Began</name><dataType>HLAinteger64BE</dataType></field>
        <field><name>Progress</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Quality</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Cost</name><dataType>HLAfloat64BE</dataType></field>
        <field><name>Degraded</name><dataType>HLAboolean</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsGoal</name><encoding>HLAfixedRecord</encoding>
        <field><name>Name</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Quality</name><dataType>HLAfloat64BE</dataType></field>
      </fixedRecordData>
      <fixedRecordData>
        <name>TaemsRefusal</name><encoding>HLAfixedRecord</encoding>
        <field><name>Method</name><dataType>HLAunicodeString</dataType></field>
        <field><name>Reason</name><dataType>HLAunicodeString</dataType></field>
      </fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
