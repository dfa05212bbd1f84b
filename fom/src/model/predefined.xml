<?xml version="1.0" encoding="UTF-8"?>
<!-- The names that IEEE 1516 gives every federation, apart from the management classes. -->
<objectModel>
  <objects>
    <objectClass name="HLAobjectRoot">
      <attribute name="HLAprivilegeToDeleteObject" dataType="HLAtoken" transportation="HLAreliable" order="TimeStamp"/>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass name="HLAinteractionRoot" transportation="HLAreliable" order="TimeStamp"/>
  </interactions>
  <dimensions>
    <dimension name="HLAfederate" dataType="HLAnormalizedFederateHandle" value="Excluded"/>
    <dimension name="HLAserviceGroup" dataType="HLAnormalizedServiceGroup" upperBound="7" value="Excluded"/>
  </dimensions>
  <transportations>
    <transportation name="HLAreliable" reliable="Yes"/>
    <transportation name="HLAbestEffort" reliable="No"/>
  </transportations>
  <dataTypes>
    <basicDataRepresentations>
      <basicData name="HLAoctet" size="8"/>
      <basicData name="HLAinteger16BE" size="16" endian="Big"/>
      <basicData name="HLAinteger32BE" size="32" endian="Big"/>
      <basicData name="HLAinteger64BE" size="64" endian="Big"/>
      <basicData name="HLAunsignedInteger16BE" size="16" endian="Big"/>
      <basicData name="HLAunsignedInteger32BE" size="32" endian="Big"/>
      <basicData name="HLAunsignedInteger64BE" size="64" endian="Big"/>
      <basicData name="HLAfloat32BE" size="32" endian="Big"/>
      <basicData name="HLAfloat64BE" size="64" endian="Big"/>
      <basicData name="HLAoctetPairBE" size="16" endian="Big"/>
      <basicData name="HLAinteger16LE" size="16" endian="Little"/>
      <basicData name="HLAinteger32LE" size="32" endian="Little"/>
      <basicData name="HLAinteger64LE" size="64" endian="Little"/>
      <basicData name="HLAunsignedInteger16LE" size="16" endian="Little"/>
      <basicData name="HLAunsignedInteger32LE" size="32" endian="Little"/>
      <basicData name="HLAunsignedInteger64LE" size="64" endian="Little"/>
      <basicData name="HLAfloat32LE" size="32" endian="Little"/>
      <basicData name="HLAfloat64LE" size="64" endian="Little"/>
      <basicData name="HLAoctetPairLE" size="16" endian="Little"/>
    </basicDataRepresentations>
    <simpleDataTypes>
      <simpleData name="HLAASCIIchar" representation="HLAoctet"/>
      <simpleData name="HLAunicodeChar" representation="HLAoctetPairBE"/>
      <simpleData name="HLAbyte" representation="HLAoctet"/>
      <simpleData name="HLAinteger64Time" representation="HLAinteger64BE"/>
      <simpleData name="HLAfloat64Time" representation="HLAfloat64BE"/>
      <simpleData name="HLAcount" representation="HLAinteger32BE"/>
      <simpleData name="HLAseconds" representation="HLAinteger32BE"/>
      <simpleData name="HLAmsec" representation="HLAinteger32BE"/>
      <simpleData name="HLAindex" representation="HLAinteger32BE"/>
      <simpleData name="HLAnormalizedFederateHandle" representation="HLAinteger32BE"/>
      <simpleData name="HLAnormalizedServiceGroup" representation="HLAinteger32BE"/>
    </simpleDataTypes>
    <enumeratedDataTypes>
      <enumeratedData name="HLAboolean" representation="HLAinteger32BE">
        <enumerator name="HLAfalse" values="0"/>
        <enumerator name="HLAtrue" values="1"/>
      </enumeratedData>
      <enumeratedData name="HLAswitch" representation="HLAinteger32BE">
        <enumerator name="Disabled" values="0"/>
        <enumerator name="Enabled" values="1"/>
      </enumeratedData>
      <enumeratedData name="HLAorderType" representation="HLAinteger32BE">
        <enumerator name="Receive" values="0"/>
        <enumerator name="TimeStamp" values="1"/>
      </enumeratedData>
      <enumeratedData name="HLAownership" representation="HLAinteger32BE">
        <enumerator name="Unowned" values="0"/>
        <enumerator name="Owned" values="1"/>
      </enumeratedData>
      <enumeratedData name="HLAtimeState" representation="HLAinteger32BE">
        <enumerator name="TimeGranted" values="0"/>
        <enumerator name="TimeAdvancing" values="1"/>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData name="HLAtoken" dataType="HLAbyte" cardinality="0"/>
      <arrayData name="HLAASCIIstring" dataType="HLAASCIIchar" cardinality="Dynamic"/>
      <arrayData name="HLAunicodeString" dataType="HLAunicodeChar" cardinality="Dynamic"/>
      <arrayData name="HLAtransportationName" dataType="HLAunicodeChar" cardinality="Dynamic"/>
      <arrayData name="HLAupdateRateName" dataType="HLAunicodeChar" cardinality="Dynamic"/>
      <arrayData name="HLAmoduleDesignator" dataType="HLAunicodeChar" cardinality="Dynamic"/>
      <arrayData name="HLAopaqueData" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAhandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAlogicalTime" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAtimeInterval" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAfederateHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAobjectClassHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAobjectInstanceHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAattributeHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAinteractionClassHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAparameterHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAdimensionHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAregionHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAtransportationTypeHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAmessageRetractionHandle" dataType="HLAbyte" cardinality="Dynamic"/>
      <arrayData name="HLAhandleList" dataType="HLAhandle" cardinality="Dynamic"/>
      <arrayData name="HLAargumentList" dataType="HLAunicodeString" cardinality="Dynamic"/>
      <arrayData name="HLAsyncPointList" dataType="HLAunicodeString" cardinality="Dynamic"/>
      <arrayData name="HLAmoduleDesignatorList" dataType="HLAunicodeString" cardinality="Dynamic"/>
    </arrayDataTypes>
  </dataTypes>
</objectModel>
