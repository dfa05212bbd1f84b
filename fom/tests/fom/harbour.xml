<?xml version="1.0" encoding="UTF-8"?>
<objectModel><!-- It mixes the notations of all three editions, so it declares none. -->
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Vessel</name>
        <semantics>Anything afloat.</semantics>
        <attribute>
          <name>Name</name>
          <dataType>HLAunicodeString</dataType>
          <transportation>HLAreliable</transportation>
          <order>Receive</order>
        </attribute>
        <attribute>
          <name>Position</name>
          <dataType>Point</dataType>
          <dimensions><dimension>Basin</dimension></dimensions>
          <transportation>HLAbestEffort</transportation>
          <order>TimeStamp</order>
        </attribute>
        <objectClass>
          <name>Ferry</name>
          <attribute><name>Café</name><dataType>HLAboolean</dataType></attribute>
          <attribute><name>Type</name><dataType>Colour</dataType></attribute>
        </objectClass>
      </objectClass>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>Signal</name>
        <order>TimeStamp</order>
        <parameter><name>CallSign</name><dataType>Utf8String</dataType></parameter>
        <parameter><name>ReplyWith</name><dataType>HLAinteger32BE</dataType></parameter>
        <interactionClass>
          <name>Command</name>
          <parameter><name>Order</name><dataType>Order</dataType></parameter>
          <parameter><name>Escort</name><dataType>MaybeShort</dataType></parameter>
          <parameter><name>Cargo</name><dataType>HLAopaqueData</dataType></parameter>
        </interactionClass>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dimensions>
    <dimension><name>Basin</name><dataType>HLAinteger32BE</dataType><upperBound>12</upperBound></dimension>
  </dimensions>
  <switches>
    <autoProvide isEnabled="true"/>
    <serviceReporting isEnabled="false"/>
    <automaticResignAction resignAction="DeleteObjects"/>
  </switches>
  <dataTypes>
    <basicDataRepresentations>
      <basicData name="Word" size="16" endian="Big" interpretation="Integer in the range [0, 65535]"/>
    </basicDataRepresentations>
    <simpleDataTypes>
      <simpleData name="Metres" representation="HLAfloat64BE"/>
    </simpleDataTypes>
    <enumeratedDataTypes>
      <enumeratedData name="Colour" representation="HLAinteger16BE">
        <enumerator name="Red" values="1"/>
        <enumerator name="DarkGreen" values="2, 7"/>
        <enumerator name="White" values="-1"/>
      </enumeratedData>
      <enumeratedData name="OrderKind" representation="HLAoctet">
        <enumerator name="Wait" values="0"/>
        <enumerator name="Steer" values="1"/>
        <enumerator name="Sail" values="2"/>
        <enumerator name="Tow" values="3"/>
        <enumerator name="Paint" values="4"/>
      </enumeratedData>
      <enumeratedData name="Watch" representation="HLAASCIIchar">
        <enumerator name="Day watch" values="D"/>
        <enumerator name="Night watch" values="N"/>
      </enumeratedData>
      <enumeratedData name="Band" representation="HLAASCIIstring">
        <enumerator name="High" values="HF"/>
        <enumerator name="VeryHigh" values="VHF"/>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData name="Utf8String" dataType="HLAoctet" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Depths" dataType="Metres" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="MaybeShort" dataType="HLAinteger16BE" cardinality="[0..1]" encoding="HLAvariableArray"/>
      <arrayData name="TwoBuoys" dataType="Buoy" cardinality="2" encoding="HLAfixedArray"/>
      <arrayData name="Names" dataType="HLAASCIIstring" cardinality="[1 .. 3]" encoding="HLAvariableArray"/>
      <arrayData name="Trees" dataType="Tree" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Tokens" dataType="HLAtoken" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Marking" dataType="HLAASCIIchar" cardinality="4" encoding="HLAfixedArray"/>
      <arrayData name="ThreeOctets" dataType="HLAoctet" cardinality="3" encoding="HLAfixedArray"/>
      <arrayData name="CString" dataType="HLAASCIIchar" cardinality="Dynamic" encoding="RPRnullTerminatedArray"/>
      <arrayData name="Buoys" dataType="Buoy" cardinality="Dynamic" encoding="RPRlengthlessArray"/>
      <arrayData name="PackedBuoys" dataType="Buoy" cardinality="Dynamic" encoding="UnpaddedLengthlessVarArray"/>
      <arrayData name="To64" dataType="HLAoctet" cardinality="Dynamic" encoding="RPRpaddingTo64Array"/>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData name="Point" encoding="HLAfixedRecord">
        <field name="X" dataType="HLAinteger32BE"/>
        <field name="Y" dataType="HLAinteger32BE"/>
      </fixedRecordData>
      <fixedRecordData name="Buoy" encoding="HLAfixedRecord">
        <field name="Number" dataType="HLAinteger32BE"/>
        <field name="Flashes" dataType="HLAoctet"/>
      </fixedRecordData>
      <fixedRecordData name="Sounding" encoding="HLAfixedRecord">
        <field name="Quality" dataType="HLAoctet"/>
        <field name="Checked" dataType="HLAboolean"/>
        <field name="Line" dataType="Word"/>
        <field name="Depth" dataType="Metres"/>
      </fixedRecordData>
      <fixedRecordData name="Tree" encoding="HLAfixedRecord">
        <field name="Label" dataType="HLAoctet"/>
        <field name="Branches" dataType="Trees"/>
      </fixedRecordData>
      <fixedRecordData name="Berth" encoding="HLAfixedRecord">
        <field name="Pier" dataType="HLAoctet"/>
        <field name="Padding" dataType="ThreeOctets"/>
        <field name="Tenant" dataType="CString"/>
        <field name="End" dataType="To64"/>
      </fixedRecordData>
      <fixedRecordData name="Log" encoding="HLAfixedRecord">
        <field name="Title" dataType="HLAunicodeString"/>
        <field name="Order" dataType="Order"/>
        <field name="Note" dataType="Utf8String"/>
        <field name="Depths" dataType="Depths"/>
        <field name="Escort" dataType="MaybeShort"/>
        <field name="Later" dataType="OpenOrder"/>
        <field name="Buoys" dataType="TwoBuoys"/>
        <field name="Serial" dataType="HLAunsignedInteger64LE"/>
      </fixedRecordData>
    </fixedRecordDataTypes>
    <variantRecordDataTypes>
      <variantRecordData name="Order" discriminant="Kind" dataType="OrderKind" encoding="HLAvariantRecord">
        <alternative enumerator="Steer" name="Heading" dataType="HLAinteger16BE"/>
        <alternative enumerator="[Sail .. Tow]" name="To" dataType="Point"/>
        <alternative enumerator="Paint" name="Colour" dataType="Colour"/>
        <alternative enumerator="HLAother" name="NA" dataType="NA"/>
      </variantRecordData>
      <variantRecordData name="OpenOrder" discriminant="Kind" dataType="OrderKind" encoding="HLAextendableVariantRecord">
        <alternative enumerator="Steer" name="Heading" dataType="HLAinteger16BE"/>
        <alternative enumerator="Sail, Tow" name="To" dataType="Point"/>
        <alternative enumerator="Paint" name="Colour" dataType="Colour"/>
      </variantRecordData>
      <variantRecordData name="Reading" discriminant="Kind" dataType="Colour" encoding="RPRextendedVariantRecord">
        <alternative enumerator="Red" name="Count" dataType="HLAoctet"/>
        <alternative enumerator="HLAother" name="Level" dataType="HLAfloat32BE"/>
      </variantRecordData>
    </variantRecordDataTypes>
  </dataTypes>
</objectModel>
