<?xml version="1.0" encoding="UTF-8"?>
<Populate>
  <Customers>
    <Customer id="zoe">
      <Account>
        <ContactInfo>
          <FamilyName>Müller</FamilyName>
          <GivenName>Zoë</GivenName>
          <Address>
            <StreetName>12 Heron Lane</StreetName>
            <StreetName>Building B</StreetName>
            <StreetName>Flat 3</StreetName>
            <City>Portland</City>
            <State>ME</State>
            <ZipCode>04101</ZipCode>
            <Country>USA</Country>
          </Address>
          <Email>zoe@example.com</Email>
          <Phone>207-555-0100</Phone>
        </ContactInfo>
        <CreditCard>
          <CardNumber>4111 1111 1111 0042</CardNumber>
          <CardType>Visa</CardType>
          <ExpiryDate>04/29</ExpiryDate>
        </CreditCard>
      </Account>
      <Profile>
        <PreferredLanguage>en_US</PreferredLanguage>
        <FavoriteCategory>BIRDS</FavoriteCategory>
        <MyListPreference>true</MyListPreference>
        <BannerPreference>false</BannerPreference>
      </Profile>
    </Customer>
    <Customer id="ren">
      <Account>
        <ContactInfo>
          <FamilyName>Sato</FamilyName>
          <GivenName>Ren</GivenName>
          <Address>
            <StreetName>2-4 Koi-machi</StreetName>
            <City>Niigata</City>
            <Country>Japan</Country>
          </Address>
          <Email>ren@example.com</Email>
        </ContactInfo>
      </Account>
      <Profile>
        <PreferredLanguage>ja-JP</PreferredLanguage>
      </Profile>
    </Customer>
  </Customers>
</Populate>
