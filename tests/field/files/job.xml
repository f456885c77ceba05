<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">
<Units><Metric linearUnit="meter" areaUnit="squareMeter" angularUnit="decimal dd.mm.ss" directionUnit="decimal dd.mm.ss"/></Units>
<CgPoints>
  <CgPoint name="A">2000 1000</CgPoint>
  <CgPoint name="B">2050 1120</CgPoint>
  <CgPoint name="C">1930 1090</CgPoint>
  <CgPoint name="D">2090 1010</CgPoint>
</CgPoints>
<Parcels><Parcel name="Lot 1" area="11600" state="proposed"><CoordGeom>
  <Line><Start pntRef="A"/><End pntRef="D"/></Line>
  <Line><Start pntRef="D"/><End pntRef="B"/></Line>
  <Line><Start pntRef="B"/><End pntRef="C"/></Line>
  <Line><Start pntRef="C"/><End pntRef="A"/></Line>
</CoordGeom></Parcel></Parcels>
<Survey><SurveyHeader name="Plan 1"/>
  <InstrumentSetup id="SA" stationName="A" instrumentHeight="0"><InstrumentPoint pntRef="A"/></InstrumentSetup>
  <InstrumentSetup id="SB" stationName="B" instrumentHeight="0"><InstrumentPoint pntRef="B"/></InstrumentSetup>
  <InstrumentSetup id="SC" stationName="C" instrumentHeight="0"><InstrumentPoint pntRef="C"/></InstrumentSetup>
  <InstrumentSetup id="SD" stationName="D" instrumentHeight="0"><InstrumentPoint pntRef="D"/></InstrumentSetup>
  <ObservationGroup id="G">
    <ReducedObservation setupID="SA" targetSetupID="SD" azimuth="6.20247" horizDistance="90.5539"/>
    <ReducedObservation setupID="SD" targetSetupID="SB" azimuth="109.58592" horizDistance="117.0470"/>
    <ReducedObservation setupID="SB" targetSetupID="SC" azimuth="194.02105" horizDistance="123.6932"/>
    <ReducedObservation setupID="SC" targetSetupID="SA" azimuth="307.52299" horizDistance="114.0175"/>
  </ObservationGroup>
</Survey>
</LandXML>
