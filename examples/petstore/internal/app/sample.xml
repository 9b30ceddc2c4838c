<?xml version="1.0" encoding="UTF-8"?>
<!-- The catalog that an empty store starts with. -->
<Populate>
<Catalog>
<Categories>
  <Category id="BIRDS">
    <CategoryDetails xml:lang="en-US"><Name>Birds</Name><Image>bird1.svg</Image><Description>Singers, talkers and early risers.</Description></CategoryDetails>
    <CategoryDetails xml:lang="ja-JP"><Name>鳥</Name><Image>bird1.svg</Image><Description>歌にもおしゃべりにも、朝から元気いっぱい。</Description></CategoryDetails>
    <CategoryDetails xml:lang="zh-CN"><Name>鸟</Name><Image>bird1.svg</Image><Description>会唱歌、会说话，每天起得最早。</Description></CategoryDetails>
  </Category>
  <Category id="CATS">
    <CategoryDetails xml:lang="en-US"><Name>Cats</Name><Image>cat0.svg</Image><Description>Quiet company for a sunny windowsill.</Description></CategoryDetails>
    <CategoryDetails xml:lang="ja-JP"><Name>猫</Name><Image>cat0.svg</Image><Description>日だまりの窓辺が似合う、静かな相棒。</Description></CategoryDetails>
    <CategoryDetails xml:lang="zh-CN"><Name>猫</Name><Image>cat0.svg</Image><Description>阳光窗台上的安静伙伴。</Description></CategoryDetails>
  </Category>
  <Category id="DOGS">
    <CategoryDetails xml:lang="en-US"><Name>Dogs</Name><Image>dog0.svg</Image><Description>Always ready for one more walk.</Description></CategoryDetails>
    <CategoryDetails xml:lang="ja-JP"><Name>犬</Name><Image>dog0.svg</Image><Description>お散歩なら、いつでも何度でも。</Description></CategoryDetails>
    <CategoryDetails xml:lang="zh-CN"><Name>狗</Name><Image>dog0.svg</Image><Description>随时愿意再陪你散一次步。</Description></CategoryDetails>
  </Category>
  <Category id="FISH">
    <CategoryDetails xml:lang="en-US"><Name>Fish</Name><Image>fish0.svg</Image><Description>Color for the tank and the garden pond.</Description></CategoryDetails>
    <CategoryDetails xml:lang="ja-JP"><Name>魚</Name><Image>fish0.svg</Image><Description>水槽にも庭の池にも、彩りを。</Description></CategoryDetails>
    <CategoryDetails xml:lang="zh-CN"><Name>鱼</Name><Image>fish0.svg</Image><Description>为鱼缸和庭院池塘添一抹色彩。</Description></CategoryDetails>
  </Category>
  <Category id="REPTILES">
    <CategoryDetails xml:lang="en-US"><Name>Reptiles</Name><Image>lizard0.svg</Image><Description>Calm, curious and fond of a warm rock.</Description></CategoryDetails>
    <CategoryDetails xml:lang="ja-JP"><Name>爬虫類</Name><Image>lizard0.svg</Image><Description>おだやかで好奇心旺盛。あたたかい岩が大好き。</Description></CategoryDetails>
    <CategoryDetails xml:lang="zh-CN"><Name>爬行动物</Name><Image>lizard0.svg</Image><Description>安静又好奇，最爱温暖的石头。</Description></CategoryDetails>
  </Category>
</Categories>
<Products>
  <Product id="budgerigar" category="BIRDS">
    <ProductDetails xml:lang="en-US"><Name>Budgerigar</Name><Image>bird0.svg</Image><Description>A small, sociable parrot that picks up words.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>セキセイインコ</Name><Image>bird0.svg</Image><Description>言葉を覚える、人なつこい小型のインコ。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>虎皮鹦鹉</Name><Image>bird0.svg</Image><Description>亲人的小型鹦鹉，还会学说话。</Description></ProductDetails>
  </Product>
  <Product id="canary" category="BIRDS">
    <ProductDetails xml:lang="en-US"><Name>Canary</Name><Image>bird2.svg</Image><Description>Bright yellow, with a song to match.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>カナリア</Name><Image>bird2.svg</Image><Description>あざやかな黄色と、美しいさえずり。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>金丝雀</Name><Image>bird2.svg</Image><Description>羽色明黄，歌声同样明亮。</Description></ProductDetails>
  </Product>
  <Product id="cockatiel" category="BIRDS">
    <ProductDetails xml:lang="en-US"><Name>Cockatiel</Name><Image>bird3.svg</Image><Description>A gentle whistler with a fine crest.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>オカメインコ</Name><Image>bird3.svg</Image><Description>冠羽がりっぱな、おだやかな口笛の名手。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>玄凤鹦鹉</Name><Image>bird3.svg</Image><Description>头顶羽冠，性情温和，爱吹口哨。</Description></ProductDetails>
  </Product>
  <Product id="british-shorthair" category="CATS">
    <ProductDetails xml:lang="en-US"><Name>British Shorthair</Name><Image>cat1.svg</Image><Description>Round, plush and hard to ruffle.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ブリティッシュショートヘア</Name><Image>cat1.svg</Image><Description>まるくてふかふか、いつも落ち着いています。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>英国短毛猫</Name><Image>cat1.svg</Image><Description>圆润厚实，从容淡定。</Description></ProductDetails>
  </Product>
  <Product id="ginger-tabby" category="CATS">
    <ProductDetails xml:lang="en-US"><Name>Ginger Tabby</Name><Image>cat0.svg</Image><Description>A house cat with a large heart and appetite.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>茶トラ</Name><Image>cat0.svg</Image><Description>甘えんぼうで食いしんぼうな家猫。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>橘猫</Name><Image>cat0.svg</Image><Description>心宽胃口好的家猫。</Description></ProductDetails>
  </Product>
  <Product id="ragdoll" category="CATS">
    <ProductDetails xml:lang="en-US"><Name>Ragdoll</Name><Image>cat3.svg</Image><Description>Soft, silky and happy to be carried.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ラグドール</Name><Image>cat3.svg</Image><Description>絹のような毛並みで、抱っこが大好き。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>布偶猫</Name><Image>cat3.svg</Image><Description>毛发柔软如丝，喜欢被人抱着。</Description></ProductDetails>
  </Product>
  <Product id="beagle" category="DOGS">
    <ProductDetails xml:lang="en-US"><Name>Beagle</Name><Image>dog0.svg</Image><Description>A merry hound that follows its nose.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ビーグル</Name><Image>dog0.svg</Image><Description>においを追うのが得意な、陽気な猟犬。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>比格犬</Name><Image>dog0.svg</Image><Description>跟着鼻子走的快乐猎犬。</Description></ProductDetails>
  </Product>
  <Product id="dalmatian" category="DOGS">
    <ProductDetails xml:lang="en-US"><Name>Dalmatian</Name><Image>dog3.svg</Image><Description>A tireless runner; no two coats are alike.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ダルメシアン</Name><Image>dog3.svg</Image><Description>疲れ知らずのランナー。同じ模様はふたつとありません。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>斑点狗</Name><Image>dog3.svg</Image><Description>不知疲倦的跑步健将，每只的斑点都不一样。</Description></ProductDetails>
  </Product>
  <Product id="labrador" category="DOGS">
    <ProductDetails xml:lang="en-US"><Name>Labrador</Name><Image>dog5.svg</Image><Description>Patient, clever and fond of water.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ラブラドール</Name><Image>dog5.svg</Image><Description>がまん強くかしこく、水遊びが大好き。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>拉布拉多犬</Name><Image>dog5.svg</Image><Description>耐心、聪明，喜欢玩水。</Description></ProductDetails>
  </Product>
  <Product id="clownfish" category="FISH">
    <ProductDetails xml:lang="en-US"><Name>Clownfish</Name><Image>fish0.svg</Image><Description>A hardy first fish for a saltwater tank.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>カクレクマノミ</Name><Image>fish0.svg</Image><Description>はじめての海水魚にぴったりの、じょうぶな魚。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>小丑鱼</Name><Image>fish0.svg</Image><Description>好养的海水缸入门鱼。</Description></ProductDetails>
  </Product>
  <Product id="fantail" category="FISH">
    <ProductDetails xml:lang="en-US"><Name>Fantail Goldfish</Name><Image>fish2.svg</Image><Description>A slow, graceful swimmer for cool water.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>琉金</Name><Image>fish2.svg</Image><Description>ゆったりと優雅に泳ぐ金魚。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>扇尾金鱼</Name><Image>fish2.svg</Image><Description>游姿舒缓优雅的冷水鱼。</Description></ProductDetails>
  </Product>
  <Product id="kohaku" category="FISH">
    <ProductDetails xml:lang="en-US"><Name>Kohaku Koi</Name><Image>fish1.svg</Image><Description>Red on white, for a pond with room to grow.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>錦鯉（紅白）</Name><Image>fish1.svg</Image><Description>白地に紅。広い池でのびのび育ちます。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>红白锦鲤</Name><Image>fish1.svg</Image><Description>白底红斑，适合宽敞的池塘。</Description></ProductDetails>
  </Product>
  <Product id="leopard-gecko" category="REPTILES">
    <ProductDetails xml:lang="en-US"><Name>Leopard Gecko</Name><Image>lizard1.svg</Image><Description>Easy to keep, and seems always to smile.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ヒョウモントカゲモドキ</Name><Image>lizard1.svg</Image><Description>飼いやすく、いつも笑っているような顔。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>豹纹守宫</Name><Image>lizard1.svg</Image><Description>容易饲养，看起来总在微笑。</Description></ProductDetails>
  </Product>
  <Product id="bearded-dragon" category="REPTILES">
    <ProductDetails xml:lang="en-US"><Name>Bearded Dragon</Name><Image>lizard3.svg</Image><Description>A mild sunbather that likes to be handled.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>フトアゴヒゲトカゲ</Name><Image>lizard3.svg</Image><Description>日光浴が好きで、人によくなれるトカゲ。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>鬃狮蜥</Name><Image>lizard3.svg</Image><Description>爱晒太阳，温顺亲人。</Description></ProductDetails>
  </Product>
  <Product id="hermanns-tortoise" category="REPTILES">
    <ProductDetails xml:lang="en-US"><Name>Hermann’s Tortoise</Name><Image>tortoise0.svg</Image><Description>A friend for fifty years or more.</Description></ProductDetails>
    <ProductDetails xml:lang="ja-JP"><Name>ヘルマンリクガメ</Name><Image>tortoise0.svg</Image><Description>50年以上つきあえる友だち。</Description></ProductDetails>
    <ProductDetails xml:lang="zh-CN"><Name>赫曼陆龟</Name><Image>tortoise0.svg</Image><Description>可以陪伴你五十年以上的朋友。</Description></ProductDetails>
  </Product>
</Products>
<Items>
  <Item id="PET-101" product="budgerigar">
    <ItemDetails xml:lang="en-US"><ListPrice>34.00</ListPrice><Attribute>Sky blue</Attribute><Attribute>Male</Attribute><Image>bird0.svg</Image><Description>Hand-tame, and already says hello.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>4800</ListPrice><Attribute>スカイブルー</Attribute><Attribute>オス</Attribute><Image>bird0.svg</Image><Description>手乗りで、もう「おはよう」が言えます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>238</ListPrice><Attribute>天蓝色</Attribute><Attribute>雄性</Attribute><Image>bird0.svg</Image><Description>已经会上手，还会说“你好”。</Description></ItemDetails>
  </Item>
  <Item id="PET-102" product="budgerigar">
    <ItemDetails xml:lang="en-US"><ListPrice>29.50</ListPrice><Attribute>Green</Attribute><Attribute>Female</Attribute><Image>bird1.svg</Image><Description>Busy all day with ladders and bells.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>4200</ListPrice><Attribute>グリーン</Attribute><Attribute>メス</Attribute><Image>bird1.svg</Image><Description>はしごと鈴で一日じゅう遊んでいます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>208</ListPrice><Attribute>绿色</Attribute><Attribute>雌性</Attribute><Image>bird1.svg</Image><Description>整天围着梯子和铃铛玩个不停。</Description></ItemDetails>
  </Item>
  <Item id="PET-103" product="canary">
    <ItemDetails xml:lang="en-US"><ListPrice>79.00</ListPrice><Attribute>Adult</Attribute><Attribute>Male</Attribute><Image>bird2.svg</Image><Description>Sings from sunrise until breakfast.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>11000</ListPrice><Attribute>おとな</Attribute><Attribute>オス</Attribute><Image>bird2.svg</Image><Description>日の出から朝ごはんまで歌い続けます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>550</ListPrice><Attribute>成年</Attribute><Attribute>雄性</Attribute><Image>bird2.svg</Image><Description>从日出一直唱到早餐时分。</Description></ItemDetails>
  </Item>
  <Item id="PET-104" product="cockatiel">
    <ItemDetails xml:lang="en-US"><ListPrice>149.00</ListPrice><Attribute>Young</Attribute><Image>bird3.svg</Image><Description>Likes a shoulder to sit on.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>21000</ListPrice><Attribute>若い個体</Attribute><Image>bird3.svg</Image><Description>肩の上がお気に入りの場所です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>1050</ListPrice><Attribute>幼体</Attribute><Image>bird3.svg</Image><Description>最喜欢站在人的肩膀上。</Description></ItemDetails>
  </Item>
  <Item id="PET-105" product="british-shorthair">
    <ItemDetails xml:lang="en-US"><ListPrice>640.00</ListPrice><Attribute>Kitten</Attribute><Attribute>Female</Attribute><Image>cat1.svg</Image><Description>Twelve weeks old and litter-trained.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>92000</ListPrice><Attribute>子猫</Attribute><Attribute>メス</Attribute><Image>cat1.svg</Image><Description>生後12週。トイレも覚えました。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>4500</ListPrice><Attribute>幼猫</Attribute><Attribute>雌性</Attribute><Image>cat1.svg</Image><Description>十二周大，已经会用猫砂。</Description></ItemDetails>
  </Item>
  <Item id="PET-106" product="british-shorthair">
    <ItemDetails xml:lang="en-US"><ListPrice>280.00</ListPrice><Attribute>Adult</Attribute><Attribute>Male</Attribute><Image>cat1.svg</Image><Description>Three years old, and a master of the nap.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>40000</ListPrice><Attribute>おとな</Attribute><Attribute>オス</Attribute><Image>cat1.svg</Image><Description>3歳。お昼寝の達人です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>1980</ListPrice><Attribute>成年</Attribute><Attribute>雄性</Attribute><Image>cat1.svg</Image><Description>三岁，是个午睡高手。</Description></ItemDetails>
  </Item>
  <Item id="PET-107" product="ginger-tabby">
    <ItemDetails xml:lang="en-US"><ListPrice>95.00</ListPrice><Attribute>Kitten</Attribute><Attribute>Male</Attribute><Image>cat0.svg</Image><Description>Chases anything on a string.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>13500</ListPrice><Attribute>子猫</Attribute><Attribute>オス</Attribute><Image>cat0.svg</Image><Description>ひもの先のものは何でも追いかけます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>660</ListPrice><Attribute>幼猫</Attribute><Attribute>雄性</Attribute><Image>cat0.svg</Image><Description>见到绳子就要追。</Description></ItemDetails>
  </Item>
  <Item id="PET-108" product="ragdoll">
    <ItemDetails xml:lang="en-US"><ListPrice>780.00</ListPrice><Attribute>Kitten</Attribute><Attribute>Female</Attribute><Image>cat3.svg</Image><Description>Follows you from room to room.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>112000</ListPrice><Attribute>子猫</Attribute><Attribute>メス</Attribute><Image>cat3.svg</Image><Description>部屋から部屋へ、あとをついてきます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>5500</ListPrice><Attribute>幼猫</Attribute><Attribute>雌性</Attribute><Image>cat3.svg</Image><Description>你走到哪个房间，她就跟到哪里。</Description></ItemDetails>
  </Item>
  <Item id="PET-109" product="beagle">
    <ItemDetails xml:lang="en-US"><ListPrice>520.00</ListPrice><Attribute>Puppy</Attribute><Attribute>Male</Attribute><Image>dog0.svg</Image><Description>Ten weeks old and good with children.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>75000</ListPrice><Attribute>子犬</Attribute><Attribute>オス</Attribute><Image>dog0.svg</Image><Description>生後10週。子どもとも仲よしです。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>3680</ListPrice><Attribute>幼犬</Attribute><Attribute>雄性</Attribute><Image>dog0.svg</Image><Description>十周大，和孩子相处得很好。</Description></ItemDetails>
  </Item>
  <Item id="PET-110" product="beagle">
    <ItemDetails xml:lang="en-US"><ListPrice>240.00</ListPrice><Attribute>Adult</Attribute><Attribute>Female</Attribute><Image>dog2.svg</Image><Description>House-trained, and walks well on a leash.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>34000</ListPrice><Attribute>おとな</Attribute><Attribute>メス</Attribute><Image>dog2.svg</Image><Description>しつけ済みで、お散歩もじょうずです。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>1680</ListPrice><Attribute>成年</Attribute><Attribute>雌性</Attribute><Image>dog2.svg</Image><Description>已养成卫生习惯，牵绳散步很乖。</Description></ItemDetails>
  </Item>
  <Item id="PET-111" product="dalmatian">
    <ItemDetails xml:lang="en-US"><ListPrice>690.00</ListPrice><Attribute>Puppy</Attribute><Attribute>Female</Attribute><Image>dog3.svg</Image><Description>Needs a long run every day.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>99000</ListPrice><Attribute>子犬</Attribute><Attribute>メス</Attribute><Image>dog3.svg</Image><Description>毎日たっぷり走るのが日課です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>4880</ListPrice><Attribute>幼犬</Attribute><Attribute>雌性</Attribute><Image>dog3.svg</Image><Description>每天都需要尽情跑一跑。</Description></ItemDetails>
  </Item>
  <Item id="PET-112" product="labrador">
    <ItemDetails xml:lang="en-US"><ListPrice>720.00</ListPrice><Attribute>Puppy</Attribute><Attribute>Female</Attribute><Image>dog5.svg</Image><Description>Yellow coat. Brings back whatever you throw.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>104000</ListPrice><Attribute>子犬</Attribute><Attribute>メス</Attribute><Image>dog5.svg</Image><Description>毛色はイエロー。投げたものは何でも持ってきます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>5080</ListPrice><Attribute>幼犬</Attribute><Attribute>雌性</Attribute><Image>dog5.svg</Image><Description>黄色被毛，扔什么都会叼回来。</Description></ItemDetails>
  </Item>
  <Item id="PET-113" product="labrador">
    <ItemDetails xml:lang="en-US"><ListPrice>720.00</ListPrice><Attribute>Puppy</Attribute><Attribute>Male</Attribute><Image>dog4.svg</Image><Description>Chocolate coat. Has already learned to sit.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>104000</ListPrice><Attribute>子犬</Attribute><Attribute>オス</Attribute><Image>dog4.svg</Image><Description>毛色はチョコレート。おすわりを覚えました。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>5080</ListPrice><Attribute>幼犬</Attribute><Attribute>雄性</Attribute><Image>dog4.svg</Image><Description>巧克力色被毛，已经学会坐下。</Description></ItemDetails>
  </Item>
  <Item id="PET-114" product="labrador">
    <ItemDetails xml:lang="en-US"><ListPrice>310.00</ListPrice><Attribute>Adult</Attribute><Attribute>Male</Attribute><Image>dog1.svg</Image><Description>Silver coat. Five years old and very calm.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>45000</ListPrice><Attribute>おとな</Attribute><Attribute>オス</Attribute><Image>dog1.svg</Image><Description>毛色はシルバー。5歳で、とてもおだやかです。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>2180</ListPrice><Attribute>成年</Attribute><Attribute>雄性</Attribute><Image>dog1.svg</Image><Description>银灰色被毛，五岁，十分沉稳。</Description></ItemDetails>
  </Item>
  <Item id="PET-115" product="clownfish">
    <ItemDetails xml:lang="en-US"><ListPrice>22.50</ListPrice><Attribute>Small</Attribute><Image>fish0.svg</Image><Description>Tank-bred, and eats flakes.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>3200</ListPrice><Attribute>小</Attribute><Image>fish0.svg</Image><Description>水槽生まれで、フレークの餌を食べます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>158</ListPrice><Attribute>小号</Attribute><Image>fish0.svg</Image><Description>人工繁殖，可喂薄片饲料。</Description></ItemDetails>
  </Item>
  <Item id="PET-116" product="clownfish">
    <ItemDetails xml:lang="en-US"><ListPrice>54.00</ListPrice><Attribute>Pair</Attribute><Image>fish0.svg</Image><Description>Two that have grown up together.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>7800</ListPrice><Attribute>ペア</Attribute><Image>fish0.svg</Image><Description>いっしょに育った2匹です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>380</ListPrice><Attribute>一对</Attribute><Image>fish0.svg</Image><Description>从小一起长大的两条鱼。</Description></ItemDetails>
  </Item>
  <Item id="PET-117" product="fantail">
    <ItemDetails xml:lang="en-US"><ListPrice>6.75</ListPrice><Attribute>Small</Attribute><Image>fish2.svg</Image><Description>Needs a filter, but no heater.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>980</ListPrice><Attribute>小</Attribute><Image>fish2.svg</Image><Description>ろ過器は必要ですが、ヒーターはいりません。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>48</ListPrice><Attribute>小号</Attribute><Image>fish2.svg</Image><Description>需要过滤器，不需要加热棒。</Description></ItemDetails>
  </Item>
  <Item id="PET-118" product="kohaku">
    <ItemDetails xml:lang="en-US"><ListPrice>45.00</ListPrice><Attribute>Small</Attribute><Image>fish1.svg</Image><Description>One year old and about 15 cm long.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>6500</ListPrice><Attribute>小</Attribute><Image>fish1.svg</Image><Description>1歳、体長は約15センチです。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>318</ListPrice><Attribute>小号</Attribute><Image>fish1.svg</Image><Description>一岁，体长约15厘米。</Description></ItemDetails>
  </Item>
  <Item id="PET-119" product="kohaku">
    <ItemDetails xml:lang="en-US"><ListPrice>1250.00</ListPrice><Attribute>Large</Attribute><Image>fish1.svg</Image><Description>About 60 cm long, and feeds from the hand.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>180000</ListPrice><Attribute>大</Attribute><Image>fish1.svg</Image><Description>体長は約60センチ。手から餌を食べます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>8800</ListPrice><Attribute>大号</Attribute><Image>fish1.svg</Image><Description>体长约60厘米，会从手中取食。</Description></ItemDetails>
  </Item>
  <Item id="PET-120" product="leopard-gecko">
    <ItemDetails xml:lang="en-US"><ListPrice>68.00</ListPrice><Attribute>Young</Attribute><Attribute>Female</Attribute><Image>lizard1.svg</Image><Description>Wakes at dusk and eats crickets.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>9800</ListPrice><Attribute>若い個体</Attribute><Attribute>メス</Attribute><Image>lizard1.svg</Image><Description>夕方に目を覚まし、コオロギを食べます。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>480</ListPrice><Attribute>幼体</Attribute><Attribute>雌性</Attribute><Image>lizard1.svg</Image><Description>黄昏时醒来，以蟋蟀为食。</Description></ItemDetails>
  </Item>
  <Item id="PET-121" product="bearded-dragon">
    <ItemDetails xml:lang="en-US"><ListPrice>125.00</ListPrice><Attribute>Adult</Attribute><Attribute>Male</Attribute><Image>lizard3.svg</Image><Description>Needs a basking lamp and fresh greens.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>18000</ListPrice><Attribute>おとな</Attribute><Attribute>オス</Attribute><Image>lizard3.svg</Image><Description>保温ライトと新鮮な野菜が必要です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>880</ListPrice><Attribute>成年</Attribute><Attribute>雄性</Attribute><Image>lizard3.svg</Image><Description>需要晒背灯和新鲜蔬菜。</Description></ItemDetails>
  </Item>
  <Item id="PET-122" product="hermanns-tortoise">
    <ItemDetails xml:lang="en-US"><ListPrice>295.00</ListPrice><Attribute>Young</Attribute><Image>tortoise0.svg</Image><Description>Captive-bred, and partial to dandelions.</Description></ItemDetails>
    <ItemDetails xml:lang="ja-JP"><ListPrice>42000</ListPrice><Attribute>若い個体</Attribute><Image>tortoise0.svg</Image><Description>飼育下で生まれました。タンポポが好物です。</Description></ItemDetails>
    <ItemDetails xml:lang="zh-CN"><ListPrice>2080</ListPrice><Attribute>幼体</Attribute><Image>tortoise0.svg</Image><Description>人工繁育，偏爱蒲公英。</Description></ItemDetails>
  </Item>
</Items>
</Catalog>
</Populate>
