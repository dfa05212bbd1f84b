<!-- Names and datatypes that are hard to write in Rust. -->
<objectModel>
  <interactions>
    <interactionClass name="Option">
      <parameter name="self" dataType="String"/>
      <parameter name="3-D view" dataType="Chain"/>
      <parameter name="3d_view" dataType="HLAtoken"/>
      <parameter name="Raw" dataType="NA"/>
      <parameter name="Lost" dataType="Broken"/>
      <parameter name="Endless" dataType="Nest"/>
      <interactionClass name="Option"/>
    </interactionClass>
  </interactions>
  <dataTypes>
    <enumeratedDataTypes>
      <enumeratedData name="String" representation="HLAoctet">
        <enumerator name="Self" values="0"/>
        <enumerator name="7.62 &quot;mm&quot;" values="1"/>
        <enumerator name="Other" values="2"/>
        <enumerator name="Other" values="3"/>
        <enumerator name="OTHER" values="4"/>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData name="Link" dataType="Chain" cardinality="[0..1]"/>
      <arrayData name="Nest" dataType="Nest"/>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData name="Chain"><field name="Next" dataType="Link"/></fixedRecordData>
      <fixedRecordData name="Broken"><field name="Part" dataType="Undefined"/></fixedRecordData>
    </fixedRecordDataTypes>
  </dataTypes>
</objectModel>
