<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification>
    <TableIdentity>0</TableIdentity>
    <ProviderDomain>mortdesk</ProviderDomain>
    <ProviderName>mortdesk</ProviderName>
    <TableReference>mortdesk rates 1</TableReference>
    <ContentType>Mortality</ContentType>
    <TableName>Proposed</TableName>
    <TableDescription>Proposed</TableDescription>
    <Comments>{"basis": "Proposed", "age_basis": "exact", "per": 1000, "select_by": "issue age", "format": "mortdesk rates 1"}</Comments>
  </ContentClassification>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Select rates for {"smoker": "S"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
      <AxisDef id="Duration">
        <ScaleType>Ordinal Date</ScaleType>
        <AxisName>Duration</AxisName>
        <MinScaleValue>1</MinScaleValue>
        <MaxScaleValue>2</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis t="50">
        <Axis>
          <Y t="1">5.376756</Y>
          <Y t="2">7.915258</Y>
        </Axis>
      </Axis>
      <Axis t="51">
        <Axis>
          <Y t="1">5.939871</Y>
          <Y t="2">8.743493</Y>
        </Axis>
      </Axis>
      <Axis t="52">
        <Axis>
          <Y t="1">6.562177</Y>
          <Y t="2">9.659314</Y>
        </Axis>
      </Axis>
      <Axis t="53">
        <Axis>
          <Y t="1">7.249359</Y>
          <Y t="2">10.668329</Y>
        </Axis>
      </Axis>
      <Axis t="54">
        <Axis>
          <Y t="1">8.007089</Y>
          <Y t="2">11.781853</Y>
        </Axis>
      </Axis>
      <Axis t="55">
        <Axis>
          <Y t="1">8.842935</Y>
          <Y t="2">13.013065</Y>
        </Axis>
      </Axis>
      <Axis t="56">
        <Axis>
          <Y t="1">9.768266</Y>
          <Y t="2">14.369372</Y>
        </Axis>
      </Axis>
      <Axis t="57">
        <Axis>
          <Y t="1">10.786778</Y>
          <Y t="2">15.867665</Y>
        </Axis>
      </Axis>
      <Axis t="58">
        <Axis>
          <Y t="1">11.911691</Y>
          <Y t="2">17.51904</Y>
        </Axis>
      </Axis>
      <Axis t="59">
        <Axis>
          <Y t="1">13.154271</Y>
          <Y t="2">19.340228</Y>
        </Axis>
      </Axis>
      <Axis t="60">
        <Axis>
          <Y t="1">14.523829</Y>
          <Y t="2">21.349754</Y>
        </Axis>
      </Axis>
      <Axis t="61">
        <Axis>
          <Y t="1">16.033437</Y>
          <Y t="2">23.564116</Y>
        </Axis>
      </Axis>
      <Axis t="62">
        <Axis>
          <Y t="1">17.699902</Y>
          <Y t="2">26.005358</Y>
        </Axis>
      </Axis>
      <Axis t="63">
        <Axis>
          <Y t="1">19.536138</Y>
          <Y t="2">28.695335</Y>
        </Axis>
      </Axis>
      <Axis t="64">
        <Axis>
          <Y t="1">21.560663</Y>
          <Y t="2">31.657575</Y>
        </Axis>
      </Axis>
      <Axis t="65">
        <Axis>
          <Y t="1">23.789969</Y>
          <Y t="2">34.919115</Y>
        </Axis>
      </Axis>
      <Axis t="66">
        <Axis>
          <Y t="1">26.247987</Y>
          <Y t="2">38.508554</Y>
        </Axis>
      </Axis>
      <Axis t="67">
        <Axis>
          <Y t="1">28.952772</Y>
          <Y t="2">42.459738</Y>
        </Axis>
      </Axis>
      <Axis t="68">
        <Axis>
          <Y t="1">31.929737</Y>
          <Y t="2">46.802271</Y>
        </Axis>
      </Axis>
      <Axis t="69">
        <Axis>
          <Y t="1">35.207799</Y>
          <Y t="2">51.576449</Y>
        </Axis>
      </Axis>
      <Axis t="70">
        <Axis>
          <Y t="1">38.809883</Y>
          <Y t="2">56.819985</Y>
        </Axis>
      </Axis>
      <Axis t="71">
        <Axis>
          <Y t="1">42.769844</Y>
          <Y t="2">62.575363</Y>
        </Axis>
      </Axis>
      <Axis t="72">
        <Axis>
          <Y t="1">47.121047</Y>
          <Y t="2">68.889642</Y>
        </Axis>
      </Axis>
      <Axis t="73">
        <Axis>
          <Y t="1">51.898167</Y>
          <Y t="2">75.81052</Y>
        </Axis>
      </Axis>
      <Axis t="74">
        <Axis>
          <Y t="1">57.138947</Y>
          <Y t="2">83.391643</Y>
        </Axis>
      </Axis>
      <Axis t="75">
        <Axis>
          <Y t="1">62.884053</Y>
          <Y t="2">91.683101</Y>
        </Axis>
      </Axis>
      <Axis t="76">
        <Axis>
          <Y t="1">69.176906</Y>
          <Y t="2">100.747626</Y>
        </Axis>
      </Axis>
      <Axis t="77">
        <Axis>
          <Y t="1">76.063481</Y>
          <Y t="2">110.643639</Y>
        </Axis>
      </Axis>
      <Axis t="78">
        <Axis>
          <Y t="1">83.590241</Y>
          <Y t="2">121.433967</Y>
        </Axis>
      </Axis>
      <Axis t="79">
        <Axis>
          <Y t="1">91.811241</Y>
          <Y t="2">133.179871</Y>
        </Axis>
      </Axis>
      <Axis t="80">
        <Axis>
          <Y t="1">100.776769</Y>
          <Y t="2">145.951199</Y>
        </Axis>
      </Axis>
      <Axis t="81">
        <Axis>
          <Y t="1">110.542196</Y>
          <Y t="2">159.809549</Y>
        </Axis>
      </Axis>
      <Axis t="82">
        <Axis>
          <Y t="1">121.160284</Y>
          <Y t="2">174.821783</Y>
        </Axis>
      </Axis>
      <Axis t="83">
        <Axis>
          <Y t="1">132.6898</Y>
          <Y t="2">191.046778</Y>
        </Axis>
      </Axis>
      <Axis t="84">
        <Axis>
          <Y t="1">145.182406</Y>
          <Y t="2">208.54673</Y>
        </Axis>
      </Axis>
      <Axis t="85">
        <Axis>
          <Y t="1">158.692932</Y>
          <Y t="2">227.37053</Y>
        </Axis>
      </Axis>
      <Axis t="86">
        <Axis>
          <Y t="1">173.273382</Y>
          <Y t="2">247.563138</Y>
        </Axis>
      </Axis>
      <Axis t="87">
        <Axis>
          <Y t="1">188.967138</Y>
          <Y t="2">269.15932</Y>
        </Axis>
      </Axis>
      <Axis t="88">
        <Axis>
          <Y t="1">205.817113</Y>
          <Y t="2">292.176094</Y>
        </Axis>
      </Axis>
      <Axis t="89">
        <Axis>
          <Y t="1">223.853036</Y>
          <Y t="2">316.616894</Y>
        </Axis>
      </Axis>
      <Axis t="90">
        <Axis>
          <Y t="1">243.096212</Y>
          <Y t="2">342.465914</Y>
        </Axis>
      </Axis>
      <Axis t="91">
        <Axis>
          <Y t="1">263.555706</Y>
          <Y t="2">369.681488</Y>
        </Axis>
      </Axis>
      <Axis t="92">
        <Axis>
          <Y t="1">285.223177</Y>
          <Y t="2">398.194862</Y>
        </Axis>
      </Axis>
      <Axis t="93">
        <Axis>
          <Y t="1">308.074632</Y>
          <Y t="2">427.90798</Y>
        </Axis>
      </Axis>
      <Axis t="94">
        <Axis>
          <Y t="1">332.061155</Y>
          <Y t="2">458.690631</Y>
        </Axis>
      </Axis>
      <Axis t="95">
        <Axis>
          <Y t="1">357.111609</Y>
          <Y t="2">490.375984</Y>
        </Axis>
      </Axis>
      <Axis t="96">
        <Axis>
          <Y t="1">383.130904</Y>
          <Y t="2">522.761938</Y>
        </Axis>
      </Axis>
      <Axis t="97">
        <Axis>
          <Y t="1">409.994519</Y>
          <Y t="2">555.611121</Y>
        </Axis>
      </Axis>
      <Axis t="98">
        <Axis>
          <Y t="1">437.547244</Y>
          <Y t="2">588.656441</Y>
        </Axis>
      </Axis>
      <Axis t="99">
        <Axis>
          <Y t="1">465.608631</Y>
          <Y t="2">621.599398</Y>
        </Axis>
      </Axis>
      <Axis t="100">
        <Axis>
          <Y t="1">493.970447</Y>
          <Y t="2">654.120544</Y>
        </Axis>
      </Axis>
      <Axis t="101">
        <Axis>
          <Y t="1">522.399616</Y>
          <Y t="2">685.889461</Y>
        </Axis>
      </Axis>
      <Axis t="102">
        <Axis>
          <Y t="1">550.641952</Y>
          <Y t="2">716.574306</Y>
        </Axis>
      </Axis>
      <Axis t="103">
        <Axis>
          <Y t="1">578.431523</Y>
          <Y t="2">745.855734</Y>
        </Axis>
      </Axis>
      <Axis t="104">
        <Axis>
          <Y t="1">605.497043</Y>
          <Y t="2">773.441374</Y>
        </Axis>
      </Axis>
      <Axis t="105">
        <Axis>
          <Y t="1">631.566742</Y>
          <Y t="2">799.074341</Y>
        </Axis>
      </Axis>
      <Axis t="106">
        <Axis>
          <Y t="1">656.386291</Y>
          <Y t="2">822.554511</Y>
        </Axis>
      </Axis>
      <Axis t="107">
        <Axis>
          <Y t="1">679.72005</Y>
          <Y t="2">843.73906</Y>
        </Axis>
      </Axis>
      <Axis t="108">
        <Axis>
          <Y t="1">701.366004</Y>
          <Y t="2">862.555296</Y>
        </Axis>
      </Axis>
      <Axis t="109">
        <Axis>
          <Y t="1">954.45235</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="110">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="111">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="112">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="113">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="114">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="115">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="116">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="117">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="118">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">965.841862</Y>
        </Axis>
      </Axis>
      <Axis t="119">
        <Axis>
          <Y t="1">965.841862</Y>
          <Y t="2">1000.0</Y>
        </Axis>
      </Axis>
      <Axis t="120">
        <Axis>
          <Y t="1">1000.0</Y>
          <Y t="2">1000.0</Y>
        </Axis>
      </Axis>
    </Values>
  </Table>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Ultimate rates for {"smoker": "S"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis>
        <Y t="50" />
        <Y t="51" />
        <Y t="52">10.924323</Y>
        <Y t="53">12.06634</Y>
        <Y t="54">13.325995</Y>
        <Y t="55">14.718313</Y>
        <Y t="56">16.252538</Y>
        <Y t="57">17.945467</Y>
        <Y t="58">19.813802</Y>
        <Y t="59">21.874135</Y>
        <Y t="60">24.146725</Y>
        <Y t="61">26.651671</Y>
        <Y t="62">29.412665</Y>
        <Y t="63">32.453165</Y>
        <Y t="64">35.803899</Y>
        <Y t="65">39.491465</Y>
        <Y t="66">43.551463</Y>
        <Y t="67">48.01896</Y>
        <Y t="68">52.930288</Y>
        <Y t="69">58.328516</Y>
        <Y t="70">64.255807</Y>
        <Y t="71">70.764397</Y>
        <Y t="72">77.903329</Y>
        <Y t="73">85.727481</Y>
        <Y t="74">94.29719</Y>
        <Y t="75">103.670534</Y>
        <Y t="76">113.915678</Y>
        <Y t="77">125.099354</Y>
        <Y t="78">137.291709</Y>
        <Y t="79">150.563771</Y>
        <Y t="80">164.99015</Y>
        <Y t="81">180.641003</Y>
        <Y t="82">197.589746</Y>
        <Y t="83">215.904789</Y>
        <Y t="84">235.648269</Y>
        <Y t="85">256.876309</Y>
        <Y t="86">279.637354</Y>
        <Y t="87">303.962294</Y>
        <Y t="88">329.867886</Y>
        <Y t="89">357.351842</Y>
        <Y t="90">386.383707</Y>
        <Y t="91">416.907063</Y>
        <Y t="92">448.831439</Y>
        <Y t="93">482.029754</Y>
        <Y t="94">516.336667</Y>
        <Y t="95">551.540242</Y>
        <Y t="96">587.386579</Y>
        <Y t="97">623.580647</Y>
        <Y t="98">659.783836</Y>
        <Y t="99">695.626397</Y>
        <Y t="100">730.712779</Y>
        <Y t="101">764.635332</Y>
        <Y t="102">796.987066</Y>
        <Y t="103">827.383227</Y>
        <Y t="104">855.479286</Y>
        <Y t="105">880.990574</Y>
        <Y t="106">903.708381</Y>
        <Y t="107">923.518035</Y>
        <Y t="108">940.403989</Y>
        <Y t="109">954.45235</Y>
        <Y t="110">965.841862</Y>
        <Y t="111">965.841862</Y>
        <Y t="112">965.841862</Y>
        <Y t="113">965.841862</Y>
        <Y t="114">965.841862</Y>
        <Y t="115">965.841862</Y>
        <Y t="116">965.841862</Y>
        <Y t="117">965.841862</Y>
        <Y t="118">965.841862</Y>
        <Y t="119">965.841862</Y>
        <Y t="120">1000.0</Y>
      </Axis>
    </Values>
  </Table>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Yearly rates for {"smoker": "S"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
      <AxisDef id="Year">
        <ScaleType>Ordinal Date</ScaleType>
        <AxisName>Year</AxisName>
        <MinScaleValue>2022</MinScaleValue>
        <MaxScaleValue>2023</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis t="50">
        <Axis>
          <Y t="2022" />
          <Y t="2023" />
        </Axis>
      </Axis>
      <Axis t="51">
        <Axis>
          <Y t="2022" />
          <Y t="2023" />
        </Axis>
      </Axis>
      <Axis t="52">
        <Axis>
          <Y t="2022">10.924323</Y>
          <Y t="2023">10.706425</Y>
        </Axis>
      </Axis>
      <Axis t="53">
        <Axis>
          <Y t="2022">12.06634</Y>
          <Y t="2023">11.825731</Y>
        </Axis>
      </Axis>
      <Axis t="54">
        <Axis>
          <Y t="2022">13.325995</Y>
          <Y t="2023">13.060351</Y>
        </Axis>
      </Axis>
      <Axis t="55">
        <Axis>
          <Y t="2022">14.718313</Y>
          <Y t="2023">14.425016</Y>
        </Axis>
      </Axis>
      <Axis t="56">
        <Axis>
          <Y t="2022">16.252538</Y>
          <Y t="2023">15.928793</Y>
        </Axis>
      </Axis>
      <Axis t="57">
        <Axis>
          <Y t="2022">17.945467</Y>
          <Y t="2023">17.58815</Y>
        </Axis>
      </Axis>
      <Axis t="58">
        <Axis>
          <Y t="2022">19.813802</Y>
          <Y t="2023">19.419469</Y>
        </Axis>
      </Axis>
      <Axis t="59">
        <Axis>
          <Y t="2022">21.874135</Y>
          <Y t="2023">21.439023</Y>
        </Axis>
      </Axis>
      <Axis t="60">
        <Axis>
          <Y t="2022">24.146725</Y>
          <Y t="2023">23.666683</Y>
        </Axis>
      </Axis>
      <Axis t="61">
        <Axis>
          <Y t="2022">26.651671</Y>
          <Y t="2023">26.122165</Y>
        </Axis>
      </Axis>
      <Axis t="62">
        <Axis>
          <Y t="2022">29.412665</Y>
          <Y t="2023">28.828714</Y>
        </Axis>
      </Axis>
      <Axis t="63">
        <Axis>
          <Y t="2022">32.453165</Y>
          <Y t="2023">31.809348</Y>
        </Axis>
      </Axis>
      <Axis t="64">
        <Axis>
          <Y t="2022">35.803899</Y>
          <Y t="2023">35.094218</Y>
        </Axis>
      </Axis>
      <Axis t="65">
        <Axis>
          <Y t="2022">39.491465</Y>
          <Y t="2023">38.709433</Y>
        </Axis>
      </Axis>
      <Axis t="66">
        <Axis>
          <Y t="2022">43.551463</Y>
          <Y t="2023">42.689936</Y>
        </Axis>
      </Axis>
      <Axis t="67">
        <Axis>
          <Y t="2022">48.01896</Y>
          <Y t="2023">47.070159</Y>
        </Axis>
      </Axis>
      <Axis t="68">
        <Axis>
          <Y t="2022">52.930288</Y>
          <Y t="2023">51.885786</Y>
        </Axis>
      </Axis>
      <Axis t="69">
        <Axis>
          <Y t="2022">58.328516</Y>
          <Y t="2023">57.179121</Y>
        </Axis>
      </Axis>
      <Axis t="70">
        <Axis>
          <Y t="2022">64.255807</Y>
          <Y t="2023">62.991599</Y>
        </Axis>
      </Axis>
      <Axis t="71">
        <Axis>
          <Y t="2022">70.764397</Y>
          <Y t="2023">69.374555</Y>
        </Axis>
      </Axis>
      <Axis t="72">
        <Axis>
          <Y t="2022">77.903329</Y>
          <Y t="2023">76.376218</Y>
        </Axis>
      </Axis>
      <Axis t="73">
        <Axis>
          <Y t="2022">85.727481</Y>
          <Y t="2023">84.050574</Y>
        </Axis>
      </Axis>
      <Axis t="74">
        <Axis>
          <Y t="2022">94.29719</Y>
          <Y t="2023">92.457</Y>
        </Axis>
      </Axis>
      <Axis t="75">
        <Axis>
          <Y t="2022">103.670534</Y>
          <Y t="2023">101.652707</Y>
        </Axis>
      </Axis>
      <Axis t="76">
        <Axis>
          <Y t="2022">113.915678</Y>
          <Y t="2023">111.704853</Y>
        </Axis>
      </Axis>
      <Axis t="77">
        <Axis>
          <Y t="2022">125.099354</Y>
          <Y t="2023">122.679259</Y>
        </Axis>
      </Axis>
      <Axis t="78">
        <Axis>
          <Y t="2022">137.291709</Y>
          <Y t="2023">134.645177</Y>
        </Axis>
      </Axis>
      <Axis t="79">
        <Axis>
          <Y t="2022">150.563771</Y>
          <Y t="2023">147.672819</Y>
        </Axis>
      </Axis>
      <Axis t="80">
        <Axis>
          <Y t="2022">164.99015</Y>
          <Y t="2023">161.836022</Y>
        </Axis>
      </Axis>
      <Axis t="81">
        <Axis>
          <Y t="2022">180.641003</Y>
          <Y t="2023">177.204386</Y>
        </Axis>
      </Axis>
      <Axis t="82">
        <Axis>
          <Y t="2022">197.589746</Y>
          <Y t="2023">193.850869</Y>
        </Axis>
      </Axis>
      <Axis t="83">
        <Axis>
          <Y t="2022">215.904789</Y>
          <Y t="2023">211.843692</Y>
        </Axis>
      </Axis>
      <Axis t="84">
        <Axis>
          <Y t="2022">235.648269</Y>
          <Y t="2023">231.24513</Y>
        </Axis>
      </Axis>
      <Axis t="85">
        <Axis>
          <Y t="2022">256.876309</Y>
          <Y t="2023">252.111795</Y>
        </Axis>
      </Axis>
      <Axis t="86">
        <Axis>
          <Y t="2022">279.637354</Y>
          <Y t="2023">274.493036</Y>
        </Axis>
      </Axis>
      <Axis t="87">
        <Axis>
          <Y t="2022">303.962294</Y>
          <Y t="2023">298.421269</Y>
        </Axis>
      </Axis>
      <Axis t="88">
        <Axis>
          <Y t="2022">329.867886</Y>
          <Y t="2023">323.915371</Y>
        </Axis>
      </Axis>
      <Axis t="89">
        <Axis>
          <Y t="2022">357.351842</Y>
          <Y t="2023">350.975896</Y>
        </Axis>
      </Axis>
      <Axis t="90">
        <Axis>
          <Y t="2022">386.383707</Y>
          <Y t="2023">379.576115</Y>
        </Axis>
      </Axis>
      <Axis t="91">
        <Axis>
          <Y t="2022">416.907063</Y>
          <Y t="2023">409.664219</Y>
        </Axis>
      </Axis>
      <Axis t="92">
        <Axis>
          <Y t="2022">448.831439</Y>
          <Y t="2023">441.155349</Y>
        </Axis>
      </Axis>
      <Axis t="93">
        <Axis>
          <Y t="2022">482.029754</Y>
          <Y t="2023">473.929077</Y>
        </Axis>
      </Axis>
      <Axis t="94">
        <Axis>
          <Y t="2022">516.336667</Y>
          <Y t="2023">507.827739</Y>
        </Axis>
      </Axis>
      <Axis t="95">
        <Axis>
          <Y t="2022">551.540242</Y>
          <Y t="2023">542.648131</Y>
        </Axis>
      </Axis>
      <Axis t="96">
        <Axis>
          <Y t="2022">587.386579</Y>
          <Y t="2023">578.145953</Y>
        </Axis>
      </Axis>
      <Axis t="97">
        <Axis>
          <Y t="2022">623.580647</Y>
          <Y t="2023">614.036468</Y>
        </Axis>
      </Axis>
      <Axis t="98">
        <Axis>
          <Y t="2022">659.783836</Y>
          <Y t="2023">649.9918</Y>
        </Axis>
      </Axis>
      <Axis t="99">
        <Axis>
          <Y t="2022">695.626397</Y>
          <Y t="2023">685.652926</Y>
        </Axis>
      </Axis>
      <Axis t="100">
        <Axis>
          <Y t="2022">730.712779</Y>
          <Y t="2023">720.634539</Y>
        </Axis>
      </Axis>
      <Axis t="101">
        <Axis>
          <Y t="2022">764.635332</Y>
          <Y t="2023">754.53813</Y>
        </Axis>
      </Axis>
      <Axis t="102">
        <Axis>
          <Y t="2022">796.987066</Y>
          <Y t="2023">786.964051</Y>
        </Axis>
      </Axis>
      <Axis t="103">
        <Axis>
          <Y t="2022">827.383227</Y>
          <Y t="2023">817.532358</Y>
        </Axis>
      </Axis>
      <Axis t="104">
        <Axis>
          <Y t="2022">855.479286</Y>
          <Y t="2023">845.900082</Y>
        </Axis>
      </Axis>
      <Axis t="105">
        <Axis>
          <Y t="2022">880.990574</Y>
          <Y t="2023">871.780233</Y>
        </Axis>
      </Axis>
      <Axis t="106">
        <Axis>
          <Y t="2022">903.708381</Y>
          <Y t="2023">894.95742</Y>
        </Axis>
      </Axis>
      <Axis t="107">
        <Axis>
          <Y t="2022">923.518035</Y>
          <Y t="2023">915.305814</Y>
        </Axis>
      </Axis>
      <Axis t="108">
        <Axis>
          <Y t="2022">940.403989</Y>
          <Y t="2023">932.794372</Y>
        </Axis>
      </Axis>
      <Axis t="109">
        <Axis>
          <Y t="2022">954.45235</Y>
          <Y t="2023">947.490014</Y>
        </Axis>
      </Axis>
      <Axis t="110">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="111">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="112">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="113">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="114">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="115">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="116">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="117">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="118">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="119">
        <Axis>
          <Y t="2022">965.841862</Y>
          <Y t="2023">959.549612</Y>
        </Axis>
      </Axis>
      <Axis t="120">
        <Axis>
          <Y t="2022">1000.0</Y>
          <Y t="2023">1000.0</Y>
        </Axis>
      </Axis>
    </Values>
  </Table>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Select rates for {"smoker": "(other)"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
      <AxisDef id="Duration">
        <ScaleType>Ordinal Date</ScaleType>
        <AxisName>Duration</AxisName>
        <MinScaleValue>1</MinScaleValue>
        <MaxScaleValue>2</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis t="50">
        <Axis>
          <Y t="1">2.692001</Y>
          <Y t="2">3.965492</Y>
        </Axis>
      </Axis>
      <Axis t="51">
        <Axis>
          <Y t="1">2.974359</Y>
          <Y t="2">4.381345</Y>
        </Axis>
      </Axis>
      <Axis t="52">
        <Axis>
          <Y t="1">3.286489</Y>
          <Y t="2">4.841376</Y>
        </Axis>
      </Axis>
      <Axis t="53">
        <Axis>
          <Y t="1">3.631272</Y>
          <Y t="2">5.348468</Y>
        </Axis>
      </Axis>
      <Axis t="54">
        <Axis>
          <Y t="1">4.011591</Y>
          <Y t="2">5.908381</Y>
        </Axis>
      </Axis>
      <Axis t="55">
        <Axis>
          <Y t="1">4.431286</Y>
          <Y t="2">6.527839</Y>
        </Axis>
      </Axis>
      <Axis t="56">
        <Axis>
          <Y t="1">4.896119</Y>
          <Y t="2">7.210683</Y>
        </Axis>
      </Axis>
      <Axis t="57">
        <Axis>
          <Y t="1">5.408012</Y>
          <Y t="2">7.965558</Y>
        </Axis>
      </Axis>
      <Axis t="58">
        <Axis>
          <Y t="1">5.973688</Y>
          <Y t="2">8.798224</Y>
        </Axis>
      </Axis>
      <Axis t="59">
        <Axis>
          <Y t="1">6.598908</Y>
          <Y t="2">9.717327</Y>
        </Axis>
      </Axis>
      <Axis t="60">
        <Axis>
          <Y t="1">7.288476</Y>
          <Y t="2">10.73247</Y>
        </Axis>
      </Axis>
      <Axis t="61">
        <Axis>
          <Y t="1">8.049112</Y>
          <Y t="2">11.852296</Y>
        </Axis>
      </Axis>
      <Axis t="62">
        <Axis>
          <Y t="1">8.889462</Y>
          <Y t="2">13.088331</Y>
        </Axis>
      </Axis>
      <Axis t="63">
        <Axis>
          <Y t="1">9.816248</Y>
          <Y t="2">14.452099</Y>
        </Axis>
      </Axis>
      <Axis t="64">
        <Axis>
          <Y t="1">10.839074</Y>
          <Y t="2">15.956086</Y>
        </Axis>
      </Axis>
      <Axis t="65">
        <Axis>
          <Y t="1">11.966584</Y>
          <Y t="2">17.614696</Y>
        </Axis>
      </Axis>
      <Axis t="66">
        <Axis>
          <Y t="1">13.211262</Y>
          <Y t="2">19.443298</Y>
        </Axis>
      </Axis>
      <Axis t="67">
        <Axis>
          <Y t="1">14.582714</Y>
          <Y t="2">21.460138</Y>
        </Axis>
      </Axis>
      <Axis t="68">
        <Axis>
          <Y t="1">16.094383</Y>
          <Y t="2">23.681543</Y>
        </Axis>
      </Axis>
      <Axis t="69">
        <Axis>
          <Y t="1">17.761638</Y>
          <Y t="2">26.129603</Y>
        </Axis>
      </Axis>
      <Axis t="70">
        <Axis>
          <Y t="1">19.596962</Y>
          <Y t="2">28.825446</Y>
        </Axis>
      </Axis>
      <Axis t="71">
        <Axis>
          <Y t="1">21.618604</Y>
          <Y t="2">31.793082</Y>
        </Axis>
      </Axis>
      <Axis t="72">
        <Axis>
          <Y t="1">23.844811</Y>
          <Y t="2">35.059402</Y>
        </Axis>
      </Axis>
      <Axis t="73">
        <Axis>
          <Y t="1">26.294792</Y>
          <Y t="2">38.652258</Y>
        </Axis>
      </Axis>
      <Axis t="74">
        <Axis>
          <Y t="1">28.989674</Y>
          <Y t="2">42.603344</Y>
        </Axis>
      </Axis>
      <Axis t="75">
        <Axis>
          <Y t="1">31.952508</Y>
          <Y t="2">46.943392</Y>
        </Axis>
      </Axis>
      <Axis t="76">
        <Axis>
          <Y t="1">35.208264</Y>
          <Y t="2">51.710817</Y>
        </Axis>
      </Axis>
      <Axis t="77">
        <Axis>
          <Y t="1">38.783833</Y>
          <Y t="2">56.943076</Y>
        </Axis>
      </Axis>
      <Axis t="78">
        <Axis>
          <Y t="1">42.707067</Y>
          <Y t="2">62.681466</Y>
        </Axis>
      </Axis>
      <Axis t="79">
        <Axis>
          <Y t="1">47.01062</Y>
          <Y t="2">68.968245</Y>
        </Axis>
      </Axis>
      <Axis t="80">
        <Axis>
          <Y t="1">51.726184</Y>
          <Y t="2">75.852392</Y>
        </Axis>
      </Axis>
      <Axis t="81">
        <Axis>
          <Y t="1">56.889294</Y>
          <Y t="2">83.380968</Y>
        </Axis>
      </Axis>
      <Axis t="82">
        <Axis>
          <Y t="1">62.535486</Y>
          <Y t="2">91.606794</Y>
        </Axis>
      </Axis>
      <Axis t="83">
        <Axis>
          <Y t="1">68.705095</Y>
          <Y t="2">100.581732</Y>
        </Axis>
      </Axis>
      <Axis t="84">
        <Axis>
          <Y t="1">75.436539</Y>
          <Y t="2">110.363406</Y>
        </Axis>
      </Axis>
      <Axis t="85">
        <Axis>
          <Y t="1">82.772074</Y>
          <Y t="2">121.006558</Y>
        </Axis>
      </Axis>
      <Axis t="86">
        <Axis>
          <Y t="1">90.754919</Y>
          <Y t="2">132.568814</Y>
        </Axis>
      </Axis>
      <Axis t="87">
        <Axis>
          <Y t="1">99.42637</Y>
          <Y t="2">145.107796</Y>
        </Axis>
      </Axis>
      <Axis t="88">
        <Axis>
          <Y t="1">108.830607</Y>
          <Y t="2">158.677288</Y>
        </Axis>
      </Axis>
      <Axis t="89">
        <Axis>
          <Y t="1">119.007966</Y>
          <Y t="2">173.330111</Y>
        </Axis>
      </Axis>
      <Axis t="90">
        <Axis>
          <Y t="1">129.997823</Y>
          <Y t="2">189.115245</Y>
        </Axis>
      </Axis>
      <Axis t="91">
        <Axis>
          <Y t="1">141.836674</Y>
          <Y t="2">206.073988</Y>
        </Axis>
      </Axis>
      <Axis t="92">
        <Axis>
          <Y t="1">154.555251</Y>
          <Y t="2">224.238994</Y>
        </Axis>
      </Axis>
      <Axis t="93">
        <Axis>
          <Y t="1">168.179486</Y>
          <Y t="2">243.632351</Y>
        </Axis>
      </Axis>
      <Axis t="94">
        <Axis>
          <Y t="1">182.724744</Y>
          <Y t="2">264.262704</Y>
        </Axis>
      </Axis>
      <Axis t="95">
        <Axis>
          <Y t="1">198.196788</Y>
          <Y t="2">286.120447</Y>
        </Axis>
      </Axis>
      <Axis t="96">
        <Axis>
          <Y t="1">214.589855</Y>
          <Y t="2">309.17581</Y>
        </Axis>
      </Axis>
      <Axis t="97">
        <Axis>
          <Y t="1">231.881857</Y>
          <Y t="2">333.375008</Y>
        </Axis>
      </Axis>
      <Axis t="98">
        <Axis>
          <Y t="1">250.031496</Y>
          <Y t="2">358.639291</Y>
        </Axis>
      </Axis>
      <Axis t="99">
        <Axis>
          <Y t="1">268.979228</Y>
          <Y t="2">384.85725</Y>
        </Axis>
      </Axis>
      <Axis t="100">
        <Axis>
          <Y t="1">288.642458</Y>
          <Y t="2">411.884827</Y>
        </Axis>
      </Axis>
      <Axis t="101">
        <Axis>
          <Y t="1">308.91362</Y>
          <Y t="2">439.544347</Y>
        </Axis>
      </Axis>
      <Axis t="102">
        <Axis>
          <Y t="1">329.65826</Y>
          <Y t="2">467.622602</Y>
        </Axis>
      </Axis>
      <Axis t="103">
        <Axis>
          <Y t="1">350.716951</Y>
          <Y t="2">495.872768</Y>
        </Axis>
      </Axis>
      <Axis t="104">
        <Axis>
          <Y t="1">371.905296</Y>
          <Y t="2">524.01825</Y>
        </Axis>
      </Axis>
      <Axis t="105">
        <Axis>
          <Y t="1">393.012967</Y>
          <Y t="2">551.752681</Y>
        </Axis>
      </Axis>
      <Axis t="106">
        <Axis>
          <Y t="1">413.814271</Y>
          <Y t="2">578.757208</Y>
        </Axis>
      </Axis>
      <Axis t="107">
        <Axis>
          <Y t="1">434.067186</Y>
          <Y t="2">604.701454</Y>
        </Axis>
      </Axis>
      <Axis t="108">
        <Axis>
          <Y t="1">453.52585</Y>
          <Y t="2">629.264644</Y>
        </Axis>
      </Axis>
      <Axis t="109">
        <Axis>
          <Y t="1">786.581046</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="110">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="111">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="112">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="113">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="114">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="115">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="116">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="117">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="118">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">815.180797</Y>
        </Axis>
      </Axis>
      <Axis t="119">
        <Axis>
          <Y t="1">815.180797</Y>
          <Y t="2">1000.0</Y>
        </Axis>
      </Axis>
      <Axis t="120">
        <Axis>
          <Y t="1">1000.0</Y>
          <Y t="2">1000.0</Y>
        </Axis>
      </Axis>
    </Values>
  </Table>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Ultimate rates for {"smoker": "(other)"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis>
        <Y t="50" />
        <Y t="51" />
        <Y t="52">5.477161</Y>
        <Y t="53">6.05148</Y>
        <Y t="54">6.685344</Y>
        <Y t="55">7.386436</Y>
        <Y t="56">8.159558</Y>
        <Y t="57">9.013354</Y>
        <Y t="58">9.956467</Y>
        <Y t="59">10.99754</Y>
        <Y t="60">12.147139</Y>
        <Y t="61">13.415828</Y>
        <Y t="62">14.816091</Y>
        <Y t="63">16.360414</Y>
        <Y t="64">18.065124</Y>
        <Y t="65">19.944627</Y>
        <Y t="66">22.01813</Y>
        <Y t="67">24.304843</Y>
        <Y t="68">26.824932</Y>
        <Y t="69">29.602409</Y>
        <Y t="70">32.661283</Y>
        <Y t="71">36.031327</Y>
        <Y t="72">39.741352</Y>
        <Y t="73">43.824012</Y>
        <Y t="74">48.315803</Y>
        <Y t="75">53.25322</Y>
        <Y t="76">58.67948</Y>
        <Y t="77">64.638762</Y>
        <Y t="78">71.179086</Y>
        <Y t="79">78.351353</Y>
        <Y t="80">86.211266</Y>
        <Y t="81">94.81549</Y>
        <Y t="82">104.22645</Y>
        <Y t="83">114.508492</Y>
        <Y t="84">125.727885</Y>
        <Y t="85">137.953777</Y>
        <Y t="86">151.258198</Y>
        <Y t="87">165.711258</Y>
        <Y t="88">181.384025</Y>
        <Y t="89">198.34661</Y>
        <Y t="90">216.663359</Y>
        <Y t="91">236.394777</Y>
        <Y t="92">257.592726</Y>
        <Y t="93">280.298502</Y>
        <Y t="94">304.540919</Y>
        <Y t="95">330.32862</Y>
        <Y t="96">357.650079</Y>
        <Y t="97">386.469762</Y>
        <Y t="98">416.719481</Y>
        <Y t="99">448.299354</Y>
        <Y t="100">481.071083</Y>
        <Y t="101">514.856034</Y>
        <Y t="102">549.430434</Y>
        <Y t="103">584.528252</Y>
        <Y t="104">619.8412</Y>
        <Y t="105">655.022572</Y>
        <Y t="106">689.691092</Y>
        <Y t="107">723.44627</Y>
        <Y t="108">755.877058</Y>
        <Y t="109">786.581046</Y>
        <Y t="110">815.180797</Y>
        <Y t="111">815.180797</Y>
        <Y t="112">815.180797</Y>
        <Y t="113">815.180797</Y>
        <Y t="114">815.180797</Y>
        <Y t="115">815.180797</Y>
        <Y t="116">815.180797</Y>
        <Y t="117">815.180797</Y>
        <Y t="118">815.180797</Y>
        <Y t="119">815.180797</Y>
        <Y t="120">1000.0</Y>
      </Axis>
    </Values>
  </Table>
  <Table>
    <MetaData>
      <ScalingFactor>3</ScalingFactor>
      <DataType>Floating Point</DataType>
      <Nation />
      <TableDescription>Yearly rates for {"smoker": "(other)"}</TableDescription>
      <AxisDef id="Age">
        <ScaleType>Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>50</MinScaleValue>
        <MaxScaleValue>120</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
      <AxisDef id="Year">
        <ScaleType>Ordinal Date</ScaleType>
        <AxisName>Year</AxisName>
        <MinScaleValue>2022</MinScaleValue>
        <MaxScaleValue>2023</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis t="50">
        <Axis>
          <Y t="2022" />
          <Y t="2023" />
        </Axis>
      </Axis>
      <Axis t="51">
        <Axis>
          <Y t="2022" />
          <Y t="2023" />
        </Axis>
      </Axis>
      <Axis t="52">
        <Axis>
          <Y t="2022">5.477161</Y>
          <Y t="2023">5.367618</Y>
        </Axis>
      </Axis>
      <Axis t="53">
        <Axis>
          <Y t="2022">6.05148</Y>
          <Y t="2023">5.930451</Y>
        </Axis>
      </Axis>
      <Axis t="54">
        <Axis>
          <Y t="2022">6.685344</Y>
          <Y t="2023">6.551638</Y>
        </Axis>
      </Axis>
      <Axis t="55">
        <Axis>
          <Y t="2022">7.386436</Y>
          <Y t="2023">7.238708</Y>
        </Axis>
      </Axis>
      <Axis t="56">
        <Axis>
          <Y t="2022">8.159558</Y>
          <Y t="2023">7.996367</Y>
        </Axis>
      </Axis>
      <Axis t="57">
        <Axis>
          <Y t="2022">9.013354</Y>
          <Y t="2023">8.833087</Y>
        </Axis>
      </Axis>
      <Axis t="58">
        <Axis>
          <Y t="2022">9.956467</Y>
          <Y t="2023">9.757337</Y>
        </Axis>
      </Axis>
      <Axis t="59">
        <Axis>
          <Y t="2022">10.99754</Y>
          <Y t="2023">10.77759</Y>
        </Axis>
      </Axis>
      <Axis t="60">
        <Axis>
          <Y t="2022">12.147139</Y>
          <Y t="2023">11.904196</Y>
        </Axis>
      </Axis>
      <Axis t="61">
        <Axis>
          <Y t="2022">13.415828</Y>
          <Y t="2023">13.147511</Y>
        </Axis>
      </Axis>
      <Axis t="62">
        <Axis>
          <Y t="2022">14.816091</Y>
          <Y t="2023">14.519769</Y>
        </Axis>
      </Axis>
      <Axis t="63">
        <Axis>
          <Y t="2022">16.360414</Y>
          <Y t="2023">16.033206</Y>
        </Axis>
      </Axis>
      <Axis t="64">
        <Axis>
          <Y t="2022">18.065124</Y>
          <Y t="2023">17.703822</Y>
        </Axis>
      </Axis>
      <Axis t="65">
        <Axis>
          <Y t="2022">19.944627</Y>
          <Y t="2023">19.545734</Y>
        </Axis>
      </Axis>
      <Axis t="66">
        <Axis>
          <Y t="2022">22.01813</Y>
          <Y t="2023">21.577768</Y>
        </Axis>
      </Axis>
      <Axis t="67">
        <Axis>
          <Y t="2022">24.304843</Y>
          <Y t="2023">23.818746</Y>
        </Axis>
      </Axis>
      <Axis t="68">
        <Axis>
          <Y t="2022">26.824932</Y>
          <Y t="2023">26.288434</Y>
        </Axis>
      </Axis>
      <Axis t="69">
        <Axis>
          <Y t="2022">29.602409</Y>
          <Y t="2023">29.010361</Y>
        </Axis>
      </Axis>
      <Axis t="70">
        <Axis>
          <Y t="2022">32.661283</Y>
          <Y t="2023">32.008058</Y>
        </Axis>
      </Axis>
      <Axis t="71">
        <Axis>
          <Y t="2022">36.031327</Y>
          <Y t="2023">35.3107</Y>
        </Axis>
      </Axis>
      <Axis t="72">
        <Axis>
          <Y t="2022">39.741352</Y>
          <Y t="2023">38.946525</Y>
        </Axis>
      </Axis>
      <Axis t="73">
        <Axis>
          <Y t="2022">43.824012</Y>
          <Y t="2023">42.947532</Y>
        </Axis>
      </Axis>
      <Axis t="74">
        <Axis>
          <Y t="2022">48.315803</Y>
          <Y t="2023">47.349487</Y>
        </Axis>
      </Axis>
      <Axis t="75">
        <Axis>
          <Y t="2022">53.25322</Y>
          <Y t="2023">52.188155</Y>
        </Axis>
      </Axis>
      <Axis t="76">
        <Axis>
          <Y t="2022">58.67948</Y>
          <Y t="2023">57.50589</Y>
        </Axis>
      </Axis>
      <Axis t="77">
        <Axis>
          <Y t="2022">64.638762</Y>
          <Y t="2023">63.345986</Y>
        </Axis>
      </Axis>
      <Axis t="78">
        <Axis>
          <Y t="2022">71.179086</Y>
          <Y t="2023">69.755504</Y>
        </Axis>
      </Axis>
      <Axis t="79">
        <Axis>
          <Y t="2022">78.351353</Y>
          <Y t="2023">76.784326</Y>
        </Axis>
      </Axis>
      <Axis t="80">
        <Axis>
          <Y t="2022">86.211266</Y>
          <Y t="2023">84.487041</Y>
        </Axis>
      </Axis>
      <Axis t="81">
        <Axis>
          <Y t="2022">94.81549</Y>
          <Y t="2023">92.91918</Y>
        </Axis>
      </Axis>
      <Axis t="82">
        <Axis>
          <Y t="2022">104.22645</Y>
          <Y t="2023">102.141921</Y>
        </Axis>
      </Axis>
      <Axis t="83">
        <Axis>
          <Y t="2022">114.508492</Y>
          <Y t="2023">112.218322</Y>
        </Axis>
      </Axis>
      <Axis t="84">
        <Axis>
          <Y t="2022">125.727885</Y>
          <Y t="2023">123.213327</Y>
        </Axis>
      </Axis>
      <Axis t="85">
        <Axis>
          <Y t="2022">137.953777</Y>
          <Y t="2023">135.194701</Y>
        </Axis>
      </Axis>
      <Axis t="86">
        <Axis>
          <Y t="2022">151.258198</Y>
          <Y t="2023">148.233034</Y>
        </Axis>
      </Axis>
      <Axis t="87">
        <Axis>
          <Y t="2022">165.711258</Y>
          <Y t="2023">162.397032</Y>
        </Axis>
      </Axis>
      <Axis t="88">
        <Axis>
          <Y t="2022">181.384025</Y>
          <Y t="2023">177.756345</Y>
        </Axis>
      </Axis>
      <Axis t="89">
        <Axis>
          <Y t="2022">198.34661</Y>
          <Y t="2023">194.379678</Y>
        </Axis>
      </Axis>
      <Axis t="90">
        <Axis>
          <Y t="2022">216.663359</Y>
          <Y t="2023">212.330092</Y>
        </Axis>
      </Axis>
      <Axis t="91">
        <Axis>
          <Y t="2022">236.394777</Y>
          <Y t="2023">231.666881</Y>
        </Axis>
      </Axis>
      <Axis t="92">
        <Axis>
          <Y t="2022">257.592726</Y>
          <Y t="2023">252.440871</Y>
        </Axis>
      </Axis>
      <Axis t="93">
        <Axis>
          <Y t="2022">280.298502</Y>
          <Y t="2023">274.692532</Y>
        </Axis>
      </Axis>
      <Axis t="94">
        <Axis>
          <Y t="2022">304.540919</Y>
          <Y t="2023">298.450101</Y>
        </Axis>
      </Axis>
      <Axis t="95">
        <Axis>
          <Y t="2022">330.32862</Y>
          <Y t="2023">323.722047</Y>
        </Axis>
      </Axis>
      <Axis t="96">
        <Axis>
          <Y t="2022">357.650079</Y>
          <Y t="2023">350.497077</Y>
        </Axis>
      </Axis>
      <Axis t="97">
        <Axis>
          <Y t="2022">386.469762</Y>
          <Y t="2023">378.740367</Y>
        </Axis>
      </Axis>
      <Axis t="98">
        <Axis>
          <Y t="2022">416.719481</Y>
          <Y t="2023">408.385091</Y>
        </Axis>
      </Axis>
      <Axis t="99">
        <Axis>
          <Y t="2022">448.299354</Y>
          <Y t="2023">439.333367</Y>
        </Axis>
      </Axis>
      <Axis t="100">
        <Axis>
          <Y t="2022">481.071083</Y>
          <Y t="2023">471.449661</Y>
        </Axis>
      </Axis>
      <Axis t="101">
        <Axis>
          <Y t="2022">514.856034</Y>
          <Y t="2023">504.558913</Y>
        </Axis>
      </Axis>
      <Axis t="102">
        <Axis>
          <Y t="2022">549.430434</Y>
          <Y t="2023">538.441825</Y>
        </Axis>
      </Axis>
      <Axis t="103">
        <Axis>
          <Y t="2022">584.528252</Y>
          <Y t="2023">572.837687</Y>
        </Axis>
      </Axis>
      <Axis t="104">
        <Axis>
          <Y t="2022">619.8412</Y>
          <Y t="2023">607.444376</Y>
        </Axis>
      </Axis>
      <Axis t="105">
        <Axis>
          <Y t="2022">655.022572</Y>
          <Y t="2023">641.922121</Y>
        </Axis>
      </Axis>
      <Axis t="106">
        <Axis>
          <Y t="2022">689.691092</Y>
          <Y t="2023">675.89727</Y>
        </Axis>
      </Axis>
      <Axis t="107">
        <Axis>
          <Y t="2022">723.44627</Y>
          <Y t="2023">708.977345</Y>
        </Axis>
      </Axis>
      <Axis t="108">
        <Axis>
          <Y t="2022">755.877058</Y>
          <Y t="2023">740.759516</Y>
        </Axis>
      </Axis>
      <Axis t="109">
        <Axis>
          <Y t="2022">786.581046</Y>
          <Y t="2023">770.849425</Y>
        </Axis>
      </Axis>
      <Axis t="110">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="111">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="112">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="113">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="114">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="115">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="116">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="117">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="118">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="119">
        <Axis>
          <Y t="2022">815.180797</Y>
          <Y t="2023">798.877181</Y>
        </Axis>
      </Axis>
      <Axis t="120">
        <Axis>
          <Y t="2022">1000.0</Y>
          <Y t="2023">1000.0</Y>
        </Axis>
      </Axis>
    </Values>
  </Table>
</XTbML>
