<Populate>
  <Users>
    <User id="hana"><Password>inu</Password></User>
    <User id="homeless"><Password>neko</Password></User>
    <User id="admin"><Password>imported</Password></User>
  </Users>
  <Customers>
    <Customer id="hana">
      <Account>
        <ContactInfo>
          <FamilyName>佐藤</FamilyName><GivenName>花</GivenName><Email>hana@example.com</Email>
          <Address><StreetName>1-2-3</StreetName><City>札幌</City><Country>日本</Country></Address>
        </ContactInfo>
        <CreditCard><CardNumber>3530 1113 3330 0000</CardNumber><CardType>JCB</CardType><ExpiryDate>04/31</ExpiryDate></CreditCard>
      </Account>
      <Profile><PreferredLanguage>ja_JP</PreferredLanguage><FavoriteCategory>DOGS</FavoriteCategory><MyListPreference>true</MyListPreference></Profile>
    </Customer>
  </Customers>
  <Catalog>
    <Categories><Category id="DOGS">
      <CategoryDetails xml:lang="en-US"><Name>Dogs</Name></CategoryDetails>
      <CategoryDetails xml:lang="ja-JP"><Name>犬</Name></CategoryDetails>
    </Category></Categories>
    <Products><Product id="akita" category="DOGS">
      <ProductDetails xml:lang="en-US"><Name>Akita</Name></ProductDetails>
      <ProductDetails xml:lang="ja-JP"><Name>秋田犬</Name></ProductDetails>
    </Product></Products>
    <Items>
      <Item id="both" product="akita">
        <ItemDetails xml:lang="en-US"><ListPrice>16.50</ListPrice></ItemDetails>
        <ItemDetails xml:lang="ja-JP"><ListPrice>1951</ListPrice></ItemDetails>
      </Item>
      <Item id="english" product="akita"><ItemDetails xml:lang="en-US"><ListPrice>600</ListPrice></ItemDetails></Item>
      <Item id="sale" product="akita"><ItemDetails xml:lang="en-US"><ListPrice>10</ListPrice></ItemDetails></Item>
    </Items>
  </Catalog>
</Populate>
