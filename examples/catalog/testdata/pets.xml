<?xml version="1.0" encoding="UTF-8"?>
<Populate>
  <Users>
    <User id="guest"><Password>guest</Password></User>
  </Users>
  <Catalog>
    <Categories>
      <Category id="BIRDS">
        <CategoryDetails xml:lang="en-US"><Name>Birds</Name><Image>birds.png</Image></CategoryDetails>
        <CategoryDetails xml:lang="ja-JP"><Name>鳥</Name></CategoryDetails>
      </Category>
      <Category id="RODENTS">
        <CategoryDetails xml:lang="en-US"><Name>Rodents</Name><Description>Small &amp; busy</Description></CategoryDetails>
      </Category>
    </Categories>
    <Products>
      <Product id="CANARY" category="BIRDS">
        <ProductDetails xml:lang="en-US"><Name>Canary</Name><Description>Sings at dawn</Description></ProductDetails>
        <ProductDetails xml:lang="ja-JP"><Name>カナリア</Name></ProductDetails>
      </Product>
      <Product id="BUDGIE" category="BIRDS">
        <ProductDetails xml:lang="en-US"><Name>Budgerigar</Name></ProductDetails>
      </Product>
      <Product id="DEGU" category="RODENTS">
        <ProductDetails xml:lang="en-US"><Name>Dègue du Chili</Name></ProductDetails>
      </Product>
    </Products>
    <Items>
      <Item id="CANARY-1" product="CANARY">
        <ItemDetails xml:lang="en-US">
          <ListPrice>42.50</ListPrice>
          <UnitCost>20.00</UnitCost>
          <Attribute>Yellow</Attribute>
          <Attribute>Male</Attribute>
          <Image>canary.png</Image>
          <Description>Raised on Großenhainer Straße</Description>
        </ItemDetails>
        <ItemDetails xml:lang="ja-JP">
          <ListPrice>6400</ListPrice>
          <Attribute>黄色</Attribute>
          <Description>よく鳴きます</Description>
        </ItemDetails>
      </Item>
      <Item id="CANARY-2" product="CANARY">
        <ItemDetails xml:lang="en-US"><ListPrice>39.99</ListPrice><Description>100% quiet</Description></ItemDetails>
      </Item>
      <Item id="BUDGIE-1" product="BUDGIE">
        <ItemDetails xml:lang="en-US"><ListPrice>18</ListPrice><Description>Says ΚΑΛΩΣ and ПРИВЕТ</Description></ItemDetails>
        <ItemDetails xml:lang="ja-JP"><ListPrice>2700</ListPrice></ItemDetails>
      </Item>
      <Item id="DEGU-1" product="DEGU">
        <ItemDetails xml:lang="en-US"><ListPrice>0.10</ListPrice><Description>Born in İzmir</Description></ItemDetails>
      </Item>
    </Items>
  </Catalog>
</Populate>
