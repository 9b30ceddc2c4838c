<InventoryList>
  <Inventory id="PET-101" quantity="100"/>
  <Inventory id="PET-102" quantity="100"/>
  <Inventory id="PET-103" quantity="100"/>
  <Inventory id="PET-104" quantity="100"/>
  <Inventory id="PET-105" quantity="100"/>
  <Inventory id="PET-106" quantity="100"/>
  <Inventory id="PET-107" quantity="100"/>
  <Inventory id="PET-108" quantity="100"/>
  <Inventory id="PET-109" quantity="100"/>
  <Inventory id="PET-110" quantity="100"/>
  <Inventory id="PET-111" quantity="100"/>
  <Inventory id="PET-112" quantity="100"/>
  <Inventory id="PET-113" quantity="100"/>
  <Inventory id="PET-114" quantity="100"/>
  <Inventory id="PET-115" quantity="100"/>
  <Inventory id="PET-116" quantity="100"/>
  <Inventory id="PET-117" quantity="100"/>
  <Inventory id="PET-118" quantity="100"/>
  <Inventory id="PET-119" quantity="100"/>
  <Inventory id="PET-120" quantity="100"/>
  <Inventory id="PET-121" quantity="100"/>
  <Inventory id="PET-122" quantity="100"/>
</InventoryList>
