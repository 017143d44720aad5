<network xmlns="http://sndlib.zib.de/network"><node id="p"><x>1</x><y>2</y></node><link id="pq"><source>p</source><target>q</target><capacity>9</capacity></link></network>
